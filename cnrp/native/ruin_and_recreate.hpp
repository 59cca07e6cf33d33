// String removal and greedy insertion (Christiaens and Vanden Berghe 2020), with load-dependent
// costs. Overload and lateness are allowed, at a price.
#pragma once

#include "cnrp/native/route_set.hpp"

namespace cnrp {

class RuinAndRecreate : public RouteSet {
 public:
  RuinAndRecreate(Matrix<double> costs, Vector<int64_t> demands, Load capacity, nb::sequence clocks,
                  double tau, double gamma, bool symmetric, int fewest, int most, int near,
                  uint64_t seed)
      : RouteSet(Network(costs, demands, capacity, tau, gamma, symmetric), clocks),
        random_(seed),
        fewest_(fewest),
        most_(most),
        near_(near) {
    require(0 <= fewest && fewest <= most && most >= 1 && most < network_.size,
            "the number of routes is out of range");
  }

 protected:
  // The price of breaking a rule. It rises while too few of each 100 moves keep the rule.
  struct Penalty {
    double price = 1, base = 1, least = 1;
    int feasible = 0;
    void begin(bool strict) {
      least = base * (strict ? 1e6 : 1e-2);
      price = std::max(base, least), feasible = 0;
    }
    void adapt(int wanted) {
      price = std::clamp(price * (feasible < wanted ? 1.2 : 0.9), least, base * 1e6);
      feasible = 0;
    }
  };
  static constexpr double kMeanRemoved = 10, kLongestString = 10;

  double shortage_cost() const { return 100 * network_.forbidden * rate_; }

  void ruin(int seed) {
    const double longest = std::min(kLongestString, double(network_.size) / double(routes_.size()));
    int strings = 1 + int(random_.uniform() * (4 * kMeanRemoved / (1 + longest) - 1));
    removed_.clear();
    ruined_.clear();
    for (int node : network_.neighbours(seed)) {
      if (std::count(ruined_.begin(), ruined_.end(), route_of_[node])) continue;
      ruined_.push_back(route_of_[node]), touch(route_of_[node]);
      Route& route = routes_[route_of_[node]];
      const int count = int(route.nodes.size());
      const int gone = 1 + random_.below(std::min(count, int(std::ceil(longest))));
      // Half of the strings are split around a part that stays.
      const int kept =
          gone > 1 && gone < count && random_.below(2) ? 1 + random_.below(count - gone) : 0;
      const int at =
          int(std::find(route.nodes.begin(), route.nodes.end(), node) - route.nodes.begin());
      const int earliest = std::max(0, at - gone - kept + 1),
                latest = std::min(at, count - gone - kept);
      const int first = earliest + random_.below(latest - earliest + 1);
      const int split = first + (kept ? 1 + random_.below(gone - 1) : gone);
      int written = first;
      for (int k = first; k < count; ++k) {
        const int other = route.nodes[k];
        if (k < split || (k >= split + kept && k < first + gone + kept)) {
          removed_.push_back(other);
          route.load -= network_.demands[other];
        } else {
          route.nodes[written++] = other;
        }
      }
      route.nodes.resize(written);
      totals_.used -= !written;
      // A route's direction can matter, and insertions alone would never turn it round.
      if (random_.below(20) == 0) std::reverse(route.nodes.begin(), route.nodes.end());
      retime(route);
      if (--strings == 0) break;
    }
  }

  struct Place {
    double extra = 1e308;
    int route = 0, position = 0;
  };

  // It takes no branch for a place, and so rules a route out sooner than trying it would.
  double least_detour(int node, const Route& route) const {
    double arriving = length(0, node), least = 1e308;
    int last = 0;
    for (int next : route.nodes) {
      least = std::min(least, arriving + length(node, next) - length(last, next));
      last = next, arriving = network_.length_into(node, next);
    }
    return std::min(least, arriving + length(node, 0) - length(last, 0));
  }

  // Now and then a better place is overlooked on purpose.
  template <bool kTimed>
  void try_route(int node, int index, double fixed, Place& best) {
    const Route& route = routes_[index];
    const int count = int(route.nodes.size());
    const double tau = network_.tau, gamma = network_.gamma;
    double distance = 0, onward = double(route.load), least = 1e308;
    int choice = 0;
    const int overlooked = count ? random_.below(100) : -1;
    double arriving = length(0, node);
    for (int position = 0, last = 0; position <= count; ++position) {
      const int next = position < count ? route.nodes[position] : 0;
      const double detour = arriving + length(node, next) - length(last, next);
      double extra = tau * detour;
      if (gamma) {
        extra += gamma * (detour * onward + double(network_.demands[node]) * (distance + arriving));
        distance += length(last, next);
        onward -= double(network_.demands[next]);
      }
      last = next, arriving = network_.length_into(node, next);
      if (position == overlooked) continue;
      if (kTimed) {
        if (extra >= least || fixed + extra >= best.extra) continue;
        const double lateness = route.timetable.lateness_with(clocks_, node, position);
        extra += lateness_.price * (lateness - route.timetable.lateness());
      }
      choice = extra < least ? position : choice;
      least = std::min(least, extra);
    }
    if (fixed + least < best.extra) best = {fixed + least, index, choice};
  }

  // With `near_only`, it tries the routes of this move and of near customers, and an empty one.
  void insert(int node, bool near_only) {
    const int used = totals_.used;
    if (used == routes_.size() && used < most_) routes_.emplace_back();
    const Load demand = network_.demands[node];
    Place best;
    auto consider = [&](int index) {
      const Route& route = routes_[index];
      double fixed = overload_.price * double(excess(route.load + demand) - excess(route.load));
      // Opening a route that the fleet needs is left to chance, so that any customer may do it.
      if (used < fewest_ && route.nodes.empty() &&
          random_.below(int(removed_.end() - std::find(removed_.begin(), removed_.end(), node))) <
              fewest_ - used) {
        fixed -= shortage_cost();
      }
      if (fixed >= best.extra) return;
      if (best.extra < Place{}.extra && !network_.gamma &&
          fixed + network_.tau * least_detour(node, route) >= best.extra)
        return;
      clocks_.empty() ? try_route<false>(node, index, fixed, best)
                      : try_route<true>(node, index, fixed, best);
    };
    // The node's last route comes first. Its place there rules out most routes that are full.
    const int own = std::max(0, route_of_[node]);
    if (near_only && routes_.size() > near_) {
      considered_.resize(routes_.size()), ++insertions_;
      auto once = [&](int index) {
        if (std::exchange(considered_[index], insertions_) != insertions_) consider(index);
      };
      once(own);
      for (size_t k = 0; k < saved_; ++k) once(backups_[k].first);
      const std::vector<int>& neighbours = network_.neighbours(node);
      for (int k = 0; k < near_ && k < neighbours.size(); ++k) once(route_of_[neighbours[k]]);
      if (used < routes_.size()) once(empty_route());
    } else {
      for (int turn = 0; turn < routes_.size(); ++turn)
        consider(turn == 0 ? own : turn == own ? 0 : turn);
    }
    touch(best.route);
    Route& route = routes_[best.route];
    totals_.used += route.nodes.empty();
    route.nodes.insert(route.nodes.begin() + best.position, node);
    route.load += demand;
    retime(route);
    route_of_[node] = best.route;
  }

  int empty_route() {
    while (!routes_[empty_ %= routes_.size()].nodes.empty()) ++empty_;
    return empty_;
  }

  Random random_;
  int fewest_, most_, near_, empty_ = 0;
  double rate_ = 1;
  Penalty overload_, lateness_;
  std::vector<int> removed_, ruined_;  // Customers, and their routes.
  int64_t insertions_ = 0;
  std::vector<int64_t> considered_;
};

}  // namespace cnrp
