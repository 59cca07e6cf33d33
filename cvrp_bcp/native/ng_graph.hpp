// The graph of the ascent's relaxation. Costs are whole numbers, so its sums have no errors.
//
// A path keeps its memory along the few near arcs. It loses it on a far arc, so that all far arcs
// together are one product of a vector with a matrix. With points, there is no such matrix.
#pragma once

#include <numeric>
#include <optional>

#include "cvrp_bcp/native/far_arcs.hpp"

namespace ascent {

using Memory = uint32_t;

// least[k] = min(least[k], start + lengths[k]).
VECTORIZED inline void relax_row(Cost* least, Cost start, const Cost* lengths, int count) {
  for (int k = 0; k < count; ++k) least[k] = std::min(least[k], start + lengths[k]);
}

VECTORIZED inline void add_row(Cost* costs, const Cost* charges, int count) {
  for (int k = 0; k < count; ++k) costs[k] += charges[k];
}

class NgGraph {
 public:
  struct Arc {
    int tail;
    Cost cost;
    // The tail's memories that forbid the arc, those that survive it, and the one that it adds.
    Memory forbidding, kept, added;
  };
  // The arcs as a path from the depot sees them, or a path that runs backwards to it.
  struct Direction {
    // A near arc is here too, with kAbsent added to its cost. With points, it has the depot's row.
    std::vector<Cost> far;
    std::vector<std::vector<Arc>> near_into;
  };

  // Lengths are rounded down to `unit`. A customer of weight 0 gets no arcs: those between the
  // others become shortest paths through such customers.
  NgGraph(const double* lengths, std::vector<int> node_weights, double unit, bool symmetric,
          int remembered, int near, Watchdog& watchdog)
      : size(int(node_weights.size())),
        weights(std::move(node_weights)),
        directions_(symmetric ? 1 : 2) {
    std::vector<Cost>& far = directions_[0].far;
    far.resize(size_t(size) * size);
    for (int tail = 0; tail < size; ++tail, watchdog.check()) {
      for (size_t k = at(tail, 0); k < at(tail + 1, 0); ++k)
        far[k] = Cost(std::min(lengths[k] / unit, double(kLongestArc)));
    }
    bypass_weightless(watchdog);
    for (int node = 0; node < size; ++node) far[at(node, node)] = kAbsent;
    if (!symmetric) directions_[1].far.resize(far.size());
    for (int tail = 0; tail < size && !symmetric; ++tail, watchdog.check()) {
      for (int head = 0; head < size; ++head)
        directions_[1].far[at(head, tail)] = far[at(tail, head)];
    }
    join(nearest(std::max(near, remembered), watchdog), remembered);
  }

  // The customers must be those of `tree`, in its order, and each must have a weight.
  NgGraph(const Geometry& geometry, const PointTree& tree, std::vector<int> node_weights,
          double unit, bool symmetric, int remembered, int near, Watchdog& watchdog)
      : size(int(node_weights.size())),
        weights(std::move(node_weights)),
        points(std::in_place, geometry, tree, unit),
        directions_(symmetric ? 1 : 2) {
    for (size_t backward = 0; backward < directions_.size(); ++backward) {
      directions_[backward].far.assign(1, kAbsent);
      for (int node = 1; node < size; ++node)
        directions_[backward].far.push_back(backward ? points->cost(node, 0)
                                                     : points->cost(0, node));
    }
    std::vector<std::vector<int>> neighbours(size);
    for (int node = 1; node < size; ++node, watchdog.check()) {
      neighbours[node] = tree.nearest(geometry.points[node], 1 + std::max(near, remembered));
      neighbours[node].erase(std::remove(neighbours[node].begin(), neighbours[node].end(), node),
                             neighbours[node].end());
    }
    join(neighbours, remembered);
  }

  const std::vector<std::vector<int>>& ng_sets() const { return ng_sets_; }

  // For both arcs between two customers.
  void make_near(int first, int second) {
    for (Direction& direction : directions_) {
      for (const auto& [tail, head] : {std::pair(first, second), std::pair(second, first)}) {
        std::vector<Arc>& arcs = direction.near_into[head];
        if (points &&
            std::any_of(arcs.begin(), arcs.end(), [tail = tail](Arc& a) { return a.tail == tail; }))
          continue;
        const Cost cost = points ? points->cost(tail, head) + charge_on(tail, head)
                                 : direction.far[at(tail, head)];
        if (cost >= kAbsent) continue;
        points ? points->leave_out(tail, head) : void(direction.far[at(tail, head)] += kAbsent);
        Arc arc{tail, cost, bit_in(tail, head), 0, bit_in(head, tail)};
        for (int node : ng_sets_[tail]) arc.kept |= bit_in(head, node);
        arcs.insert(std::find_if(arcs.begin(), arcs.end(), [&](Arc& a) { return a.cost > cost; }),
                    arc);
      }
    }
  }

  // The arcs inside each set cost that much more. These sets replace those of the last call.
  void charge(std::vector<ChargedSet> sets, Watchdog& watchdog) {
    if (points) return charge_points(std::move(sets), watchdog);
    std::vector<Cost> row(size);
    auto add = [&](const ChargedSet& set, int sign) {
      std::fill(row.begin(), row.end(), 0);
      for (int node : set.members) row[node] = sign * set.charge;
      for (Direction& direction : directions_) {
        for (int tail : set.members) add_row(&direction.far[at(tail, 0)], row.data(), size);
      }
    };
    for (; !charged_.empty(); watchdog.check()) add(charged_.back(), -1), charged_.pop_back();
    for (ChargedSet& set : sets) add(set, 1), charged_.push_back(std::move(set)), watchdog.check();
    for (Direction& direction : directions_) {
      for (int head = 1; head < size; ++head) {
        for (Arc& arc : direction.near_into[head])
          arc.cost = direction.far[at(arc.tail, head)] - kAbsent;
      }
    }
  }

  // Only with points.
  Cost charge_on(int tail, int head) const { return charges_.on(tail, head); }

  bool symmetric() const { return directions_.size() == 1; }
  const Direction& direction(bool backward) const { return directions_[backward && !symmetric()]; }
  size_t at(int row, int column) const { return size_t(row) * size + column; }

  const int size;
  const std::vector<int> weights;
  std::optional<FarArcs> points;

 private:
  void join(const std::vector<std::vector<int>>& neighbours, int remembered) {
    for (Direction& direction : directions_) direction.near_into.resize(size);
    assign_bits(neighbours, remembered);
    for (int node = 1; node < size; ++node) {
      for (int other : neighbours[node]) make_near(node, other);
    }
  }

  void charge_points(std::vector<ChargedSet> sets, Watchdog& watchdog) {
    if (sets.empty() && charges_.empty()) return;
    charges_ = Charges(sets, size);
    for (Direction& direction : directions_) {
      for (int head = 1; head < size; ++head, watchdog.check()) {
        for (Arc& arc : direction.near_into[head])
          arc.cost = points->cost(arc.tail, head) + charge_on(arc.tail, head);
      }
    }
  }

  // Floyd and Warshall's method, first on the rows of those customers and then on each other row.
  void bypass_weightless(Watchdog& watchdog) {
    Cost* far = directions_[0].far.data();
    std::vector<int> weightless;
    for (int node = 1; node < size; ++node) {
      if (!weights[node]) weightless.push_back(node);
    }
    auto bypass = [&](int tail, int via) {
      relax_row(far + at(tail, 0), far[at(tail, via)], far + at(via, 0), size);
    };
    for (int via : weightless) {
      for (int tail : weightless) bypass(tail, via);
      watchdog.check();
    }
    for (int tail = 0; tail < size; ++tail, watchdog.check()) {
      if (tail && !weights[tail]) continue;
      for (int via : weightless) bypass(tail, via);
    }
  }

  std::vector<std::vector<int>> nearest(int count, Watchdog& watchdog) const {
    std::vector<std::vector<int>> neighbours(size);
    std::vector<std::pair<Cost, int>> others;
    for (int node = 1; node < size; ++node, watchdog.check()) {
      others.clear();
      for (int other = 1; other < size && weights[node]; ++other) {
        if (other == node || !weights[other]) continue;
        const size_t arc = at(node, other);
        others.emplace_back(direction(false).far[arc] + direction(true).far[arc], other);
      }
      const auto end = others.begin() + std::min<size_t>(count, others.size());
      std::partial_sort(others.begin(), end, others.end());
      for (auto other = others.begin(); other != end; ++other)
        neighbours[node].push_back(other->second);
    }
    return neighbours;
  }

  // A customer has one bit in all ng-sets. It stays out of a set in which that bit is taken.
  void assign_bits(const std::vector<std::vector<int>>& neighbours, int remembered) {
    std::vector<std::vector<int>> holders(size);
    for (int node = 1; node < size; ++node) {
      for (int k = 0; k < remembered && k < neighbours[node].size(); ++k)
        holders[neighbours[node][k]].push_back(node);
    }
    std::vector<Memory> taken(size);
    bits_.resize(size), ng_sets_.resize(size);
    for (int node = 1; node < size; ++node) {
      int fewest = size + 1;
      for (Memory bit = 1; bit && fewest; bit <<= 1) {
        int clashes = 0;
        for (int holder : holders[node]) clashes += bool(taken[holder] & bit);
        if (clashes < fewest) fewest = clashes, bits_[node] = bit;
      }
      for (int holder : holders[node]) {
        if (!(taken[holder] & bits_[node])) ng_sets_[holder].push_back(node);
        taken[holder] |= bits_[node];
      }
    }
  }

  Memory bit_in(int holder, int node) const {
    const std::vector<int>& set = ng_sets_[holder];
    return std::find(set.begin(), set.end(), node) == set.end() ? 0 : bits_[node];
  }

  std::vector<Direction> directions_;
  std::vector<std::vector<int>> ng_sets_;
  std::vector<Memory> bits_;
  std::vector<ChargedSet> charged_;
  Charges charges_;  // With points.
};

}  // namespace ascent
