// For each customer, the best relaxed ng-route through it, by a dynamic program over loads
// (Baldacci, Mingozzi and Roberti 2011).
//
// A state is a customer and a load. It holds a few labels, and where more arrive, the last one
// forgets all and so stands for the rest. Every elementary route thus stays in the relaxation.
#include <memory>

#include "cvrp_bcp/native/ng_graph.hpp"

namespace ascent {

namespace {

constexpr int kMostLabels = 16;

template <class Number>
struct Label {
  Number cost;
  Memory memory;
};

// Labels by rising cost, none of which dominates another.
template <class Entry>
struct Front {
  explicit Front(int most) : room(std::max(1, most)) {}

  INLINED void insert(Entry label) {
    int written = 0;
    for (; written < count && labels[written].cost <= label.cost; ++written) {
      if (!(labels[written].memory & ~label.memory)) return;
    }
    const Memory memory = label.memory;
    for (int k = written; k < count; ++k) {
      if (memory & ~labels[k].memory) {
        const Entry next = labels[k];
        labels[written++] = std::exchange(label, next);
      }
    }
    if (written < room) {
      labels[written++] = label;
    } else {
      labels[room - 1].memory = 0;
    }
    count = written;
    if (!labels[count - 1].memory) cap = labels[count - 1].cost;
  }

  int room, count = 0;
  decltype(Entry::cost) cap = kAbsent;  // A label that costs this much is dominated.
  Entry labels[kMostLabels];
};

class NgTable {
 public:
  // `nodes` has the caller's number of each of the graph's.
  NgTable(NgGraph graph, std::vector<int> nodes, size_t size, int capacity, int room)
      : graph_(std::move(graph)),
        nodes_(std::move(nodes)),
        places_(size, -1),
        capacity_(capacity),
        room_(room) {
    for (size_t place = 0; place < nodes_.size(); ++place) places_[nodes_[place]] = int(place);
  }

  struct Routes {
    std::vector<int32_t> nodes;
    std::vector<int64_t> starts{0};
    std::vector<double> reduced_costs, ratios;
  };

  // The routes of negative reduced cost, each with the depot in front; duals[0] is the fleet's.
  // With `all_arcs`, a customer's ratio is at most the reduced cost per unit of weight of every
  // route through it. Without, only near arcs are used, and the ratios are estimates.
  // With a `cover`, a customer gets no route of its own if so many better ones pass through it.
  Routes price(const int64_t* duals, bool all_arcs, int cover, Watchdog& watchdog) {
    duals_.clear();
    for (int node : nodes_) duals_.push_back(Cost(duals[node]));
    for (int side = 0; side < (graph_.symmetric() ? 1 : 2); ++side) fill(side, all_arcs, watchdog);
    Routes routes;
    routes.ratios.resize(places_.size());
    std::vector<std::pair<int, Join>> joins;
    for (int node = 1; node < graph_.size; ++node, watchdog.check()) {
      if (!graph_.weights[node]) continue;
      const Join cheapest = best_join(node, 0);
      routes.ratios[nodes_[node]] = all_arcs ? least_ratio(node, cheapest) : cheapest.ratio();
      if (cheapest.cost < 0) joins.emplace_back(node, cheapest);
    }
    if (cover)
      std::stable_sort(joins.begin(), joins.end(),
                       [](auto& a, auto& b) { return a.second.cost < b.second.cost; });
    std::vector<int> passing(graph_.size);
    for (const auto& [node, join] : joins) {
      const size_t first = routes.nodes.size();
      if (!cover || passing[node] < cover) append(node, join, routes), watchdog.check();
      for (size_t k = first; k < routes.nodes.size(); ++k) ++passing[routes.nodes[k]];
    }
    for (int32_t& node : routes.nodes) node = nodes_[node];
    for (const auto& [tail, head] : std::exchange(far_arcs_used_, {})) graph_.make_near(tail, head);
    return routes;
  }

  NgGraph& graph() { return graph_; }
  int capacity() const { return capacity_; }
  const std::vector<int>& places() const { return places_; }

 private:
  struct Side {
    std::vector<Cost> cheapest, by_far_arc;
    std::vector<int> far_tails;       // Only with points.
    std::vector<Label<Cost>> labels;  // A state's labels end at one that is absent.
  };
  struct Half {
    double cost;
    Memory memory;
    int load;
    Label<Cost> label;
  };
  struct Join {
    double cost = kAbsent;
    int load = 1;
    Half halves[2] = {};
    double ratio() const { return cost / load; }
  };

  const Label<Cost>* labels(bool backward, int load, int node) const {
    return &sides_[backward && !graph_.symmetric()].labels[graph_.at(load, node) * (room_ + 1)];
  }

  void fill(bool backward, bool all_arcs, Watchdog& watchdog) {
    const NgGraph::Direction& arcs = graph_.direction(backward);
    const int size = graph_.size;
    Side& side = sides_[backward];
    side.cheapest.assign(graph_.at(capacity_ + 1, 0), kAbsent);
    side.by_far_arc.assign(side.cheapest.size(), kAbsent);
    side.labels.resize(side.cheapest.size() * (room_ + 1), {kAbsent, 0});
    std::copy_n(arcs.far.begin(), size, side.by_far_arc.begin());
    for (int load = 1; load <= capacity_; ++load) {
      for (int node = 1; node < size; ++node) {
        if (graph_.weights[node] && graph_.weights[node] <= load) fill_state(backward, load, node);
      }
      watchdog.check();
      if (!all_arcs || load == capacity_) continue;
      if (const size_t first = graph_.at(load, 0); graph_.points) {
        side.far_tails.resize(side.cheapest.size());
        auto charge = [&](int tail, int head) { return graph_.charge_on(tail, head); };
        graph_.points->relax(&side.cheapest[first], &side.by_far_arc[first], &side.far_tails[first],
                             charge, watchdog);
        continue;
      }
      for (int tail = 1; tail < size; ++tail) {
        const Cost start = side.cheapest[graph_.at(load, tail)];
        if (start == kAbsent) continue;
        relax_row(&side.by_far_arc[graph_.at(load, 0)], start, &arcs.far[graph_.at(tail, 0)], size);
        if (tail % 256 == 0) watchdog.check();
      }
    }
  }

  INLINED void fill_state(bool backward, int load, int node) {
    Side& side = sides_[backward];
    const size_t before = graph_.at(load - graph_.weights[node], 0), state = graph_.at(load, node);
    Front<Label<Cost>> front(room_);
    if (side.by_far_arc[before + node] < kAbsent / 2)
      front.insert({side.by_far_arc[before + node], 0});
    for (const NgGraph::Arc& arc : graph_.direction(backward).near_into[node]) {
      if (side.cheapest[before + arc.tail] + arc.cost >= front.cap) continue;
      const Label<Cost>* label = &side.labels[(before + arc.tail) * (room_ + 1)];
      for (; label->cost + arc.cost < front.cap; ++label) {
        if (!(label->memory & arc.forbidding))
          front.insert({label->cost + arc.cost, (label->memory & arc.kept) | arc.added});
      }
    }
    Label<Cost>* stored = &side.labels[state * (room_ + 1)];
    for (int k = 0; k < front.count; ++k)
      stored[k] = {std::min(front.labels[k].cost - duals_[node], kLargestSum),
                   front.labels[k].memory};
    stored[front.count].cost = kAbsent;
    side.cheapest[state] = stored->cost;
  }

  // The route through a node with the least reduced cost less `rate` times its weight.
  Join best_join(int node, double rate) const {
    const int weight = graph_.weights[node];
    Front<Half> backs(room_);
    backs.cap = HUGE_VAL;
    Join best;
    double least = HUGE_VAL;
    for (int back = weight; back <= capacity_; ++back) {
      for (auto* label = labels(true, back, node); label->cost != kAbsent; ++label) {
        if (label->cost - rate * back >= backs.cap) break;
        backs.insert({label->cost - rate * back, label->memory, back, *label});
      }
      const int load = capacity_ + weight - back;
      for (auto* label = labels(false, load, node); label->cost != kAbsent; ++label) {
        const double cost = label->cost - rate * load;
        if (cost + backs.labels[0].cost >= least) break;
        const Half* other = std::find_if(backs.labels, backs.labels + backs.count, [&](Half& half) {
          return !(half.memory & label->memory);
        });
        if (other == backs.labels + backs.count || cost + other->cost >= least) continue;
        least = cost + other->cost;
        best = {double(label->cost) + other->label.cost + duals_[node] - duals_[0],
                load + other->load - weight,
                {{cost, label->memory, load, *label}, *other}};
      }
    }
    return best;
  }

  // Dinkelbach's method. The last join shows that no route is below the rate that it was given.
  double least_ratio(int node, const Join& start) const {
    for (double rate = start.ratio();;) {
      const double next = best_join(node, rate).ratio();
      if (!(next < rate)) return rate;
      rate = next;
    }
  }

  // That of the far arc by which a node is reached at this cost, or 0.
  int far_tail(bool backward, int load, int node, Cost cost) const {
    const Side& side = sides_[backward && !graph_.symmetric()];
    const size_t first = graph_.at(load, 0);
    if (graph_.points)
      return side.by_far_arc[first + node] == cost ? side.far_tails[first + node] : 0;
    const Cost* into = &graph_.direction(!backward).far[graph_.at(node, 0)];
    for (int tail = 1; tail < graph_.size; ++tail) {
      if (side.cheapest[first + tail] == cost - into[tail]) return tail;
    }
    return 0;
  }

  // The customers before a label's node, the nearest first. False if its cost has been cut down.
  bool trace(bool backward, int node, Half half, std::vector<int32_t>& nodes) {
    Label<Cost> label = half.label;
    for (int load = half.load; (load -= graph_.weights[node]) > 0; nodes.push_back(node)) {
      const Cost cost = label.cost + duals_[node];
      int parent = 0;
      bool fits = false;
      Label<Cost> found{};
      for (const NgGraph::Arc& arc : graph_.direction(backward).near_into[node]) {
        for (auto* own = labels(backward, load, arc.tail); own->cost + arc.cost <= cost; ++own) {
          if (own->cost + arc.cost < cost || own->memory & arc.forbidding || fits) continue;
          parent = arc.tail, found = *own;
          fits = !(((own->memory & arc.kept) | arc.added) & ~label.memory);
        }
        if (fits) break;
      }
      if (!parent) {
        if (!(parent = far_tail(backward, load, node, cost))) return false;
        found = *labels(backward, load, parent), far_arcs_used_.emplace_back(parent, node);
      }
      node = parent, label = found;
    }
    return true;
  }

  void append(int node, const Join& join, Routes& routes) {
    std::vector<int32_t> nodes{0};
    if (!trace(false, node, join.halves[0], nodes)) return;
    std::reverse(nodes.begin() + 1, nodes.end());
    nodes.push_back(node);
    if (!trace(true, node, join.halves[1], nodes)) return;
    routes.nodes.insert(routes.nodes.end(), nodes.begin(), nodes.end());
    routes.starts.push_back(int64_t(routes.nodes.size()));
    routes.reduced_costs.push_back(join.cost);
  }

  NgGraph graph_;
  std::vector<int> nodes_, places_;
  int capacity_, room_;
  std::vector<Cost> duals_;
  Side sides_[2];
  std::vector<std::pair<int, int>> far_arcs_used_;
};

// With points, customers of weight 0 are left out, and the caller answers for what rounding may
// then gain. The others are renumbered so that near ones lie near in memory.
std::pair<Geometry, PointTree> in_tree_order(nb::handle lengths, const std::vector<int64_t>& loads,
                                             std::vector<int>& nodes) {
  const Geometry all(lengths);
  require(all.size() == loads.size(), "each node needs a point");
  std::vector<int> weighted;
  for (size_t node = 1; node < loads.size(); ++node) {
    if (loads[node]) weighted.push_back(int(node));
  }
  PointTree tree(all.points, weighted);
  nodes = tree.order, nodes.insert(nodes.begin(), 0);
  std::iota(tree.order.begin(), tree.order.end(), 1);
  return {all.on(nodes), std::move(tree)};
}

void make_table(NgTable* self, nb::handle lengths, Vector<int64_t> weights, int capacity,
                double unit, bool symmetric, int remembered, int near, int room,
                nb::callable poll) {
  const std::vector<int64_t> loads = checked_demands(weights, capacity, kMostPoints);
  require(capacity <= 1 << 16 && *std::max_element(loads.begin(), loads.end()) <= capacity,
          "a weight or the capacity is out of range");
  require(unit > 0 && unit < HUGE_VAL && remembered >= 0 && near >= 0 && room >= 1 &&
              room <= kMostLabels,
          "a setting is out of range");
  std::vector<int> nodes(loads.size()), own;
  std::iota(nodes.begin(), nodes.end(), 0);
  std::optional<std::pair<Geometry, PointTree>> points;
  Matrix<double> matrix;
  if (nb::hasattr(lengths, "in_space")) {
    points = in_tree_order(lengths, loads, nodes);
  } else {
    require_square(matrix = nb::cast<Matrix<double>>(lengths), loads.size());
    require(std::all_of(matrix.data(), matrix.data() + matrix.size(),
                        [](double length) { return length >= 0; }),
            "a length is negative or NaN");
  }
  for (int node : nodes) own.push_back(int(loads[node]));
  NgGraph graph = without_gil(poll, [&](Watchdog& watchdog) {
    if (!points) return NgGraph(matrix.data(), own, unit, symmetric, remembered, near, watchdog);
    return NgGraph(points->first, points->second, own, unit, symmetric, remembered, near, watchdog);
  });
  new (self) NgTable(std::move(graph), std::move(nodes), loads.size(), capacity, room);
}

nb::tuple price_table(NgTable& self, Vector<int64_t> duals, Matrix<bool> sets,
                      Vector<int64_t> charges, bool all_arcs, int cover, nb::callable poll) {
  require(duals.size() == self.places().size() && cover >= 0, "there must be one dual per node");
  for (size_t node = 0; node < duals.size(); ++node) {
    const int place = self.places()[node];
    const int64_t weight = place < 0 ? 0 : node ? self.graph().weights[place] : self.capacity();
    const int64_t most = weight * (kLargestSum / std::max(1, self.capacity()));
    require(-most <= duals(node) && duals(node) <= most, "a dual is out of range");
  }
  std::vector<ChargedSet> charged = charged_sets(sets, charges, self.places());
  NgTable::Routes routes = without_gil(poll, [&](Watchdog& watchdog) {
    self.graph().charge(std::move(charged), watchdog);
    return self.price(duals.data(), all_arcs, cover, watchdog);
  });
  return nb::make_tuple(to_numpy(std::move(routes.nodes)), to_numpy(std::move(routes.starts)),
                        to_numpy(std::move(routes.reduced_costs)),
                        to_numpy(std::move(routes.ratios)));
}

}  // namespace

void bind_ng_table(nb::module_& module) {
  nb::class_<NgTable>(module, "NgTable")
      .def("__init__", make_table)
      .def("price", price_table)
      .def("ng_sets", [](NgTable& self) { return self.graph().ng_sets(); });
  module.attr("LARGEST_SUM") = kLargestSum;
  module.attr("LARGEST_CHARGE") = kLargestCharge;
}

}  // namespace ascent
