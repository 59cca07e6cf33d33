// Routes by string removal and greedy insertion under simulated annealing (Christiaens and Vanden
// Berghe 2020), with load-dependent costs. Overload and lateness have prices that tune themselves.
#include "cnrp/native/savings.hpp"
#include "pricing/native/checked_clock.hpp"

namespace cnrp {

namespace {

class RouteSearch {
 public:
  RouteSearch(Matrix<double> costs, Vector<int64_t> demands, Load capacity, nb::sequence clocks,
              double tau, double gamma, bool symmetric, int fewest, int most, int near,
              uint64_t seed)
      : network_(costs, demands, capacity, tau, gamma, symmetric),
        random_(seed),
        fewest_(fewest),
        most_(most),
        near_(near) {
    require(0 <= fewest && fewest <= most && most >= 1 && most < network_.size,
            "the number of routes is out of range");
    for (nb::handle clock : clocks) clocks_.push_back(checked_clock(clock, network_.size));
  }

  // Customers that `start` lacks are inserted. With `strict`, a feasible start stays feasible. That
  // suits many routes, which are rarely all feasible at once unless the price of overload soars.
  void begin(const Routes& start, bool strict, Watchdog& watchdog) {
    started_ = false;
    place(start, watchdog);
    calibrate();
    const Totals totals = exact_totals();
    overload_.begin(strict && totals.excess == 0);
    lateness_.begin(strict && totals.late_routes == 0);
    best_.clear(), changed_.clear(), is_changed_.clear();
    for (int index = 0; index < routes_.size(); ++index) mark_changed(index);
    best_cost_ = 1e300, moves_ = 0, started_ = true;
  }

  // Goes on from where it stood. Gives the best feasible routes since `begin`, if they are new.
  Routes anneal(int64_t moves, double first_temperature, double last_temperature,
                Watchdog& watchdog) {
    require(started_, "the search has not begun");
    const double cooling = std::pow(last_temperature / first_temperature, 1.0 / double(moves + 1));
    double temperature = first_temperature * typical_;
    bool improved = false;
    for (int64_t move = 0;; ++move, temperature *= cooling) {
      if (move % 100 == 0) totals_ = exact_totals();
      const bool fits = totals_.excess == 0 && totals_.used >= fewest_;
      if (fits && !totals_.late_routes && totals_.cost < best_cost_)
        keep_as_best(), improved = true;
      if (move == moves) break;
      overload_.feasible += fits, lateness_.feasible += !totals_.late_routes;
      if (++moves_ % 100 == 0) watchdog.check(), overload_.adapt(30), lateness_.adapt(50);
      try_move(temperature);
    }
    Routes used;
    for (const std::vector<int>& nodes : best_) {
      if (improved && !nodes.empty()) used.push_back(nodes);
    }
    return used;
  }

  Network& network() { return network_; }
  const Clocks& clocks() const { return clocks_; }

 private:
  struct Route {
    std::vector<int> nodes;
    Load load = 0;
    double cost = 0;
    Timetable timetable;
  };
  struct Totals {
    double cost = 0, lateness = 0;
    Load excess = 0;
    int used = 0, late_routes = 0;
  };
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

  double length(int tail, int head) const { return network_.length(tail, head); }
  Load excess(Load load) const { return std::max<Load>(0, load - network_.capacity); }
  double shortage_cost() const { return 100 * network_.forbidden * rate_; }
  double value(const Totals& totals) const {
    const int missing = std::max(0, fewest_ - totals.used);
    return totals.cost + overload_.price * double(totals.excess) + shortage_cost() * missing +
           (totals.late_routes ? lateness_.price * totals.lateness : 0);
  }
  double total_load() const {
    return double(std::reduce(network_.demands.begin(), network_.demands.end()));
  }

  void place(const Routes& start, Watchdog& watchdog) {
    const int size = network_.size;
    routes_.clear();
    route_of_.assign(size, -1);
    for (const std::vector<int>& nodes : start) {
      if (routes_.size() == most_) break;
      Route& route = routes_.emplace_back();
      for (int node : nodes) {
        if (node == 0 || route_of_[node] >= 0) continue;
        route_of_[node] = int(routes_.size()) - 1;
        route.nodes.push_back(node);
        route.load += network_.demands[node];
      }
      retime(route);
    }
    totals_ = exact_totals();
    rate_ = network_.tau + network_.gamma * std::min(total_load(), double(network_.capacity)) / 2;
    if (rate_ == 0) rate_ = 1;
    overload_.price = lateness_.price = 1e3 * network_.forbidden * rate_;
    removed_.clear();
    for (int node = 1; node < size; ++node) {
      if (route_of_[node] < 0) removed_.push_back(node);
    }
    random_.order_for_insertion(removed_, network_);
    for (int node : removed_) saved_ = 0, insert(node, false), watchdog.check();
  }

  // Sets the units of the temperature and of the penalties.
  void calibrate() {
    const int size = network_.size;
    std::vector<double> gaps;
    for (Route& route : routes_) {
      measure(route);
      for (size_t k = 0; k < route.nodes.size(); ++k) {
        gaps.push_back(length(k ? route.nodes[k - 1] : 0, route.nodes[k]));
      }
    }
    // The mean arc of the solution, unless a few huge ones would set it.
    std::sort(gaps.begin(), gaps.end());
    const double mean = std::reduce(gaps.begin(), gaps.end()) / double(gaps.size());
    const double high = gaps[gaps.size() * 3 / 4];
    typical_ = rate_ * (high > 0 ? std::min(mean, 3 * high) : mean);
    if (typical_ == 0) typical_ = rate_ * network_.forbidden / (size * size);
    overload_.base = 3 * typical_ * size / (total_load() + 1);
    double time = 1;
    for (const Route& route : routes_) {
      for (size_t k = 0; k < route.nodes.size() && !clocks_.empty(); ++k)
        time += double(clocks_[0].step(k ? route.nodes[k - 1] : 0, route.nodes[k]));
    }
    lateness_.base = 3 * typical_ * size / time;
  }

  void retime(Route& route) const {
    if (!clocks_.empty()) route.timetable.update(clocks_, route.nodes);
  }

  void measure(Route& route) const {
    double cost = 0;
    Load load = route.load;
    int last = 0;
    for (int node : route.nodes) {
      cost += length(last, node) * (network_.tau + network_.gamma * double(load));
      load -= network_.demands[last = node];
    }
    route.cost = cost + length(last, 0) * network_.tau;
  }

  void count(const Route& route, int sign, Totals& sum) const {
    sum.cost += sign * route.cost;
    sum.excess += sign * excess(route.load);
    sum.lateness += sign * route.timetable.lateness();
    sum.late_routes += sign * (route.timetable.lateness() > 0);
  }

  // Between two such sums, the totals follow the changes and gather their rounding errors.
  Totals exact_totals() const {
    Totals sum;
    for (const Route& route : routes_) count(route, 1, sum), sum.used += !route.nodes.empty();
    return sum;
  }

  void mark_changed(int index) {
    if (index >= is_changed_.size()) is_changed_.resize(index + 1);
    if (!std::exchange(is_changed_[index], true)) changed_.push_back(index);
  }

  void keep_as_best() {
    best_.resize(routes_.size());
    for (int index : changed_) best_[index] = routes_[index].nodes, is_changed_[index] = false;
    changed_.clear();
    best_cost_ = totals_.cost;
  }

  void try_move(double temperature) {
    const Totals before = totals_;
    saved_ = 0;
    ruin();
    random_.order_for_insertion(removed_, network_);
    for (int node : removed_) insert(node, near_ > 0);
    for (size_t k = 0; k < saved_; ++k) {
      Route& route = routes_[backups_[k].first];
      measure(route);
      count(backups_[k].second, -1, totals_), count(route, 1, totals_);
    }
    if (value(totals_) >= value(before) - temperature * std::log(random_.uniform())) {
      totals_ = before;
      return undo();
    }
    for (size_t k = 0; k < saved_; ++k) mark_changed(backups_[k].first);
    if (totals_.cost < 1e-3 * before.cost) totals_ = exact_totals();
  }

  // Saves a route before its first change in this iteration. False if it is saved already.
  bool touch(int index) {
    for (size_t k = 0; k < saved_; ++k) {
      if (backups_[k].first == index) return false;
    }
    if (saved_ == backups_.size()) backups_.emplace_back();
    backups_[saved_].first = index;
    backups_[saved_++].second = routes_[index];
    return true;
  }

  void undo() {
    for (size_t k = 0; k < saved_; ++k) {
      std::swap(routes_[backups_[k].first], backups_[k].second);
      for (int node : routes_[backups_[k].first].nodes) route_of_[node] = backups_[k].first;
    }
  }

  void ruin() {
    const double longest = std::min(kLongestString, double(network_.size) / double(routes_.size()));
    int strings = 1 + int(random_.uniform() * (4 * kMeanRemoved / (1 + longest) - 1));
    removed_.clear();
    for (int node : network_.neighbours(1 + random_.below(network_.size - 1))) {
      if (!touch(route_of_[node])) continue;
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

  Network network_;
  Clocks clocks_;
  Random random_;
  int fewest_, most_, near_;
  double rate_ = 1, typical_ = 1;
  Penalty overload_, lateness_;
  std::vector<Route> routes_;
  std::vector<int> route_of_, removed_;
  std::vector<std::pair<int, Route>> backups_;
  size_t saved_ = 0;
  Totals totals_;
  bool started_ = false;
  int64_t moves_ = 0, insertions_ = 0;
  int empty_ = 0;
  std::vector<int64_t> considered_;

  // The best routes differ from the present ones only where those are marked as changed.
  Routes best_;
  double best_cost_ = 0;
  std::vector<int> changed_;
  std::vector<uint8_t> is_changed_;
};

void begin_search(RouteSearch& self, const Routes& start, bool strict, nb::callable poll) {
  for (const std::vector<int>& route : start) require_nodes(route, self.network().size);
  without_gil(poll, [&](Watchdog& watchdog) { self.begin(start, strict, watchdog); });
}

Routes anneal(RouteSearch& self, int64_t moves, double first_temperature, double last_temperature,
              nb::callable poll) {
  require(moves >= 0 && first_temperature > 0 && last_temperature > 0,
          "the moves and temperatures must be positive");
  return without_gil(poll, [&](Watchdog& watchdog) {
    return self.anneal(moves, first_temperature, last_temperature, watchdog);
  });
}

Routes savings(RouteSearch& self, nb::callable poll) {
  return without_gil(poll, [&](Watchdog& watchdog) {
    return savings_routes(self.network(), self.clocks(), watchdog);
  });
}

}  // namespace

void bind_route_search(nb::module_& module) {
  nb::class_<RouteSearch>(module, "RouteSearch")
      .def(nb::init<Matrix<double>, Vector<int64_t>, Load, nb::sequence, double, double, bool, int,
                    int, int, uint64_t>())
      .def("savings", savings)
      .def("begin", begin_search)
      .def("anneal", anneal);
}

}  // namespace cnrp
