// Separation of strengthened combs (Lysgaard, Letchford and Eglese 2004), as blossoms of a shrunk
// support graph (Letchford, Reinelt and Theis 2008).
//
// Let d(S) be the flow across the border of S, and 2 r(S) its bound from a capacity cut. A tooth is
// two groups A and B of nodes, one on each side of the handle's border. It has
// d(A + B) + x(A : B) >= r(A) + r(B) + r(A + B). Borders are even, so an odd sum is rounded up.
#include <map>
#include <numeric>
#include <random>
#include <set>

#include "pricing/native/arrays.hpp"
#include "pricing/native/min_cut.hpp"

namespace cnrp {

namespace {

using namespace pricing;

using Nodes = std::vector<int>;
using Comb = std::pair<Nodes, std::vector<std::pair<Nodes, Nodes>>>;  // The handle and the teeth.

constexpr double kNoise = 1e-6;

struct Fleet {
  int64_t capacity, total_load, fewest;
};

// Group 0 is the depot alone. A group that was merged into another has no nodes.
class ShrunkGraph {
 public:
  struct Group {
    Nodes nodes;
    int64_t load = 0;
    double border = 0;
    std::map<int, double> edges;
  };

  ShrunkGraph(const double* flows, const std::vector<int64_t>& loads, Fleet fleet)
      : groups(loads.size()), fleet_(fleet) {
    const size_t size = loads.size();
    for (size_t node = 0; node < size; ++node) {
      Group& group = groups[node];
      group.nodes = {int(node)}, group.load = loads[node];
      for (size_t other = 0; other < size; ++other) {
        const double value = flows[node * size + other] + flows[other * size + node];
        if (other != node && value > kNoise) group.edges[int(other)] = value, group.border += value;
      }
    }
  }

  // r(A) + r(B) + r(A + B), where only the first group may be the depot.
  int64_t tooth_bound(int first, int second) const {
    const int64_t load = groups[first].load, other = groups[second].load;
    if (first) return needed(load) + needed(other) + needed(load + other);
    const bool is_everything = groups[second].nodes.size() + 1 == groups.size();
    return fleet_.fewest + needed(other) + (is_everything ? 0 : needed(fleet_.total_load - other));
  }

  double tooth_slack(int first, int second, double value) const {
    return groups[first].border + groups[second].border - value -
           double(tooth_bound(first, second));
  }

  // Merges two groups whose union meets its capacity cut exactly, for a share of all such pairs.
  // Those with a neighbour that is as close to both come first, since they rarely hide a comb.
  bool shrink(std::mt19937_64& random, double share) {
    std::vector<std::pair<int, int>> pairs;
    for (int first = 1; first < int(groups.size()); ++first) {
      for (auto edge = groups[first].edges.upper_bound(first); edge != groups[first].edges.end();
           ++edge)
        if (is_tight(first, edge->first)) pairs.push_back({first, edge->first});
    }
    for (size_t k = pairs.size(); k > 1; --k) std::swap(pairs[k - 1], pairs[random() % k]);
    bool has_merged = false;
    for (const auto& [first, second] : pairs) {
      const bool is_drawn = double(random() % 1000) < 1000 * share;
      if (is_tight(first, second) && (is_drawn || is_in_triangle(first, second)))
        merge(first, second), has_merged = true;
    }
    return has_merged;
  }

  std::vector<Group> groups;

 private:
  int64_t needed(int64_t load) const {
    return std::max<int64_t>(1, (load + fleet_.capacity - 1) / fleet_.capacity);
  }

  double flow(int first, int second) const {
    const auto edge = groups[first].edges.find(second);
    return edge == groups[first].edges.end() ? 0 : edge->second;
  }

  bool is_tight(int first, int second) const {
    const Group &a = groups[first], &b = groups[second];
    const double value = flow(first, second);
    return value > 0 && a.border + b.border - 2 * value < 2 * needed(a.load + b.load) + kNoise;
  }

  bool is_in_triangle(int first, int second) const {
    for (const int end : {first, second}) {
      for (const auto& [third, value] : groups[end].edges) {
        if (third && third != first && third != second &&
            flow(first, third) + flow(second, third) > 1 - kNoise)
          return true;
      }
    }
    return false;
  }

  void merge(int first, int second) {
    Group &kept = groups[first], gone = std::exchange(groups[second], {});
    kept.border += gone.border - 2 * gone.edges[first];
    kept.load += gone.load;
    kept.nodes.insert(kept.nodes.end(), gone.nodes.begin(), gone.nodes.end());
    for (const auto& [other, value] : gone.edges) {
      groups[other].edges.erase(second);
      if (other != first) kept.edges[other] += value, groups[other].edges[first] += value;
    }
  }

  Fleet fleet_;
};

class Combs {
 public:
  explicit Combs(double least_violation) : most_slack_(1 - least_violation) {}

  // Each minimum cut of Gusfield's tree is tried as a handle.
  void separate(const ShrunkGraph& graph) {
    groups_.clear(), edges_.clear();
    std::vector<int> places(graph.groups.size());
    for (size_t k = 0; k < places.size(); ++k) {
      if (!graph.groups[k].nodes.empty())
        places[k] = int(groups_.size()), groups_.push_back(&graph.groups[k].nodes);
    }
    MinCut network(int(groups_.size()));
    for (int first = 0; first < int(places.size()); ++first) {
      for (const auto& [second, value] : graph.groups[first].edges) {
        if (second < first) continue;
        const bool is_odd = graph.tooth_bound(first, second) % 2;
        const double slack = is_odd ? std::max(0.0, graph.tooth_slack(first, second, value)) : 1e9;
        edges_.push_back({places[first], places[second], value, slack});
        const double weight = std::min(value, slack);
        if (weight > kNoise) network.add_arc(places[first], places[second], weight, weight);
      }
    }
    std::vector<int> parents(groups_.size());
    for (size_t node = 1; node < groups_.size(); ++node) {
      const int parent = parents[node];
      const double value = network.solve(parent, int(node), -1, 1e9);
      const std::vector<uint8_t>& side = network.sink_side();
      for (size_t later = node + 1; later < groups_.size(); ++later)
        if (side[later] && parents[later] == parent) parents[later] = int(node);
      if (value < most_slack_) try_handle(side);
    }
  }

  // The most violated ones, and of equally violated ones the smallest.
  std::vector<Comb> best(size_t count) {
    std::stable_sort(found_.begin(), found_.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    std::vector<Comb> combs;
    for (size_t k = 0; k < std::min(count, found_.size()); ++k)
      combs.push_back(std::move(found_[k].second));
    return combs;
  }

  size_t size() const { return found_.size(); }

 private:
  struct Edge {
    int first, second;
    double value, slack;  // What it adds to the comb's slack, without and with being a tooth.
  };

  void try_handle(const std::vector<uint8_t>& side) {
    std::vector<const Edge*> teeth;
    const Edge* closest = nullptr;
    double slack = 0, change = 1e8;
    for (const Edge& edge : edges_) {
      if (side[edge.first] == side[edge.second]) continue;
      slack += std::min(edge.value, edge.slack);
      if (edge.slack < edge.value) teeth.push_back(&edge);
      if (std::abs(edge.slack - edge.value) < change)
        change = std::abs(edge.slack - edge.value), closest = &edge;
    }
    if (teeth.size() % 2 == 0) {
      slack += change;
      const auto place = std::find(teeth.begin(), teeth.end(), closest);
      place == teeth.end() ? teeth.push_back(closest) : void(teeth.erase(place));
    }
    if (slack >= most_slack_) return;
    Comb comb;
    for (size_t k = 0; k < groups_.size(); ++k) {
      if (side[k] != side[0])
        comb.first.insert(comb.first.end(), groups_[k]->begin(), groups_[k]->end());
    }
    std::sort(comb.first.begin(), comb.first.end());
    if (!handles_.insert(comb.first).second) return;
    size_t nodes = comb.first.size();
    for (const Edge* tooth : teeth) {
      comb.second.push_back({*groups_[tooth->first], *groups_[tooth->second]});
      nodes += comb.second.back().first.size() + comb.second.back().second.size();
    }
    found_.push_back({slack + 1e-3 * double(nodes), std::move(comb)});
  }

  double most_slack_;
  std::vector<const Nodes*> groups_;
  std::vector<Edge> edges_;
  std::set<Nodes> handles_;
  std::vector<std::pair<double, Comb>> found_;
};

// The flows must meet the degrees of routes. Each of the `tries` shrinks the graph in other steps.
std::vector<Comb> comb_cuts(Matrix<double> flows, Vector<int64_t> demands, int64_t capacity,
                            int64_t fewest, double least_violation, size_t count, int tries,
                            nb::callable poll) {
  const std::vector<int64_t> loads = checked_demands(demands, capacity);
  require_square(flows, loads.size());
  require(capacity >= 1 && least_violation > 0, "the capacity and violation must be positive");
  require(fewest >= 0 && fewest <= int64_t(loads.size()), "the fleet is out of range");
  require(std::all_of(flows.data(), flows.data() + flows.size(),
                      [](double flow) { return std::abs(flow) < 1e6; }),
          "a flow is out of range");
  return without_gil(poll, [&](Watchdog& watchdog) {
    const Fleet fleet{capacity, std::reduce(loads.begin(), loads.end()), fewest};
    const ShrunkGraph whole(flows.data(), loads, fleet);
    std::mt19937_64 random;
    Combs combs(least_violation);
    combs.separate(whole);
    for (int attempt = 0; attempt < tries && combs.size() < 2 * count; ++attempt) {
      ShrunkGraph graph = whole;
      do {
        watchdog.check();
        while (graph.shrink(random, 0)) continue;
        combs.separate(graph);
      } while (graph.shrink(random, 0.25));
    }
    return combs.best(count);
  });
}

}  // namespace

void bind_comb_cuts(nb::module_& module) { module.def("comb_cuts", comb_cuts); }

}  // namespace cnrp
