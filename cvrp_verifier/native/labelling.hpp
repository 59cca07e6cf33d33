// A plain labelling of ng-paths, from one end of the routes, in whole numbers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <utility>
#include <vector>

using Int = int64_t;
// Each given number is below 2^50 and each label's cost below kLargest, so no sum overflows.
constexpr Int kAbsent = Int{1} << 62, kLargest = Int{1} << 59, kLevels = 1024;

// The routes of one vehicle type. A leg is the service at an arc's tail and the travel.
struct Graph {
  int size, cuts;
  Int capacity, horizon;  // With no deadlines, the horizon and all times are 0.
  std::vector<Int> demands, opens, closes, legs, arc_costs, node_costs;
  std::vector<Int> penalties, denominators;
  std::vector<std::vector<std::pair<int, Int>>> numerators;  // By node, with the cuts.
  std::vector<uint8_t> keeps;                                // By arc and cut.
  std::vector<std::vector<int>> neighbours;
  std::vector<uint64_t> bits;      // By node and neighbour: its bit in a memory there, or 0.
  std::function<void(Int)> spend;  // It is told of the bytes that are taken, and may throw.

  size_t arc(int tail, int head) const { return size_t(tail) * size + head; }
  Int level(Int load, Int time) const {
    return horizon ? time / (horizon / kLevels + 1) : load / (capacity / kLevels + 1);
  }
};

// A path. Its `counts` are the subset rows' remainders that are not 0.
struct Label {
  Int cost, load, time;
  uint64_t memory;
  std::vector<std::pair<int, int>> counts;
  int node;
  Int least = 0;  // The least cost of this and all earlier labels at its node.
};

class Labelling {
 public:
  // Backwards, a time is counted down from the horizon.
  Labelling(const Graph& graph, bool backward)
      : g(graph), backward(backward), at(g.size), counts(g.cuts), waiting_(last() + 1) {
    waiting_[0].push_back({0, 0, 0, 0, {}, 0});
    champions_.assign(waiting_.size() * g.size, {kAbsent, 0, 0});
  }

  Int last() const { return g.level(g.capacity, g.horizon); }
  Int next() const { return Int(ends_.size() / g.size); }
  Int closes(int node) const { return backward ? g.horizon - g.opens[node] : g.closes[node]; }
  size_t arc(int from, int to) const { return backward ? g.arc(to, from) : g.arc(from, to); }

  // Calls `use(to, arrival)` for each arc that the label may take. The arrival is at the end of
  // the arc, with nothing of the node there but the waiting. Meanwhile, `counts` are the label's.
  template <class Use>
  void each_arc(const Label& label, Use use) {
    for (auto [cut, count] : label.counts) counts[cut] = count;
    for (int to = 0; to < g.size; ++to) {
      const size_t own = arc(label.node, to);
      if (g.arc_costs[own] == kAbsent || label.load + g.demands[to] > g.capacity) continue;
      const Int opens = backward ? g.horizon - g.closes[to] : g.opens[to];
      const Int time = std::max(label.time + g.legs[own], opens);
      if (time <= closes(to) && !(label.memory & g.bits[g.arc(label.node, to)]))
        use(to, Arrival{label.cost + g.arc_costs[own], label.load, time, &g.keeps[own * g.cuts]});
    }
    for (auto [cut, count] : label.counts) counts[cut] = 0;
  }

  struct Arrival {
    Int cost, load, time;
    const uint8_t* keeps;
  };

  // It forgets those whose windows have closed, as no path gets back to them.
  uint64_t memory_at(const Label& label, int to, Int time) const {
    uint64_t memory = g.bits[g.arc(to, label.node)], rest = label.memory;
    for (const int* node = g.neighbours[label.node].data(); rest; ++node, rest >>= 1)
      if (rest & 1 && time <= closes(*node)) memory |= g.bits[g.arc(to, *node)];
    return memory;
  }

  // The cost of a route up to `most` that joins an arrival from the other end to one of our
  // finished labels, or kAbsent. `memory` gives what the arrival remembers.
  template <class Memory>
  Int join(int node, const Arrival& arrival, const std::vector<int>& others, Int most,
           Memory memory) const {
    const Int load = g.capacity - arrival.load, time = g.horizon - arrival.time;
    const auto [least, count] = ends_[std::min(g.level(load, time), next() - 1) * g.size + node];
    if (least > most - arrival.cost) return kAbsent;
    const uint64_t remembered = memory();
    for (size_t k = count; k-- && at[node][k].least <= most - arrival.cost;) {
      const Label& own = at[node][k];
      Int cost = arrival.cost + own.cost;
      if (cost > most || own.load > load || own.time > time || own.memory & remembered) continue;
      for (auto [cut, rest] : own.counts)
        if (arrival.keeps[cut] && rest + others[cut] >= g.denominators[cut])
          if ((cost += g.penalties[cut]) > most) break;
      if (cost <= most) return cost;
    }
    return kAbsent;
  }

  // Finishes the next level. A label goes on along the arcs for which `admits` says so.
  template <class Admits>
  void advance(Admits admits) {
    for (std::vector<Label>& queue = waiting_[next()]; !queue.empty();) {
      std::vector<Label> batch = std::exchange(queue, {});
      std::sort(batch.begin(), batch.end(), [](auto& a, auto& b) { return a.cost < b.cost; });
      for (Label& label : batch) {
        g.spend(-bytes(label));
        if (is_dominated(label)) continue;
        each_arc(label, [&](int to, const Arrival& arrival) {
          if (!to) cheapest = std::min(cheapest, arrival.cost);
          if (to && admits(label, to, arrival)) extend(label, to, arrival);
        });
        std::vector<Label>& kept = at[label.node];
        label.least = std::min(label.cost, kept.empty() ? kAbsent : kept.back().least);
        g.spend(bytes(label)), kept.push_back(std::move(label)), ++labels;
      }
    }
    for (auto& kept : at)
      ends_.push_back({kept.empty() ? kAbsent : kept.back().least, kept.size()});
  }

  // Adds a visit to the `counts`. Returns the penalties, and gives each row's new count to `set`.
  template <class Set>
  Int visit(int node, const uint8_t* keeps, Set set) const {
    Int paid = 0;
    for (auto [cut, numerator] : g.numerators[node]) {
      Int count = keeps[cut] * counts[cut] + numerator;
      if (count >= g.denominators[cut]) count -= g.denominators[cut], paid += g.penalties[cut];
      set(cut, int(count));
    }
    return paid;
  }

  static Int bytes(const Label& label) { return 2 * sizeof(Label) + 16 * label.counts.size(); }

  const Graph& g;
  const bool backward;
  std::vector<std::vector<Label>> at;  // By node, in the order of the levels.
  std::vector<int> counts;             // By cut.
  Int labels = 0, cheapest = kAbsent;  // The second is of a label's route that goes straight back.

 private:
  using End = std::pair<Int, size_t>;  // The least cost and the number of the labels so far.
  // Of a node and a level, the waiting label with no memory that is best with all its penalties.
  struct Champion {
    Int cost, load, time;
  };

  void extend(const Label& from, int to, const Arrival& arrival) {
    const Int cost = arrival.cost + g.node_costs[to], load = arrival.load + g.demands[to];
    const Int level = g.level(load, arrival.time);
    Champion& best = champions_[level * g.size + to];
    if (best.cost <= cost && best.load <= load && best.time <= arrival.time) return;
    Label label{cost, load, arrival.time, memory_at(from, to, arrival.time), {}, to};
    label.counts.reserve(from.counts.size() + g.numerators[to].size());
    auto old = from.counts.begin();
    auto carry_up_to = [&](int cut) {
      for (; old != from.counts.end() && old->first <= cut; ++old)
        if (old->first < cut && arrival.keeps[old->first]) label.counts.push_back(*old);
    };
    label.cost += visit(to, arrival.keeps, [&](int cut, int count) {
      carry_up_to(cut);
      if (count) label.counts.emplace_back(cut, count);
    });
    carry_up_to(g.cuts);
    if (std::abs(label.cost) > kLargest) throw std::domain_error("a path's cost is too large");
    Int worst = label.cost;
    for (auto [cut, count] : label.counts) worst += g.penalties[cut];
    if (!label.memory && worst < best.cost) best = {worst, load, label.time};
    g.spend(bytes(label)), waiting_[level].push_back(std::move(label));
  }

  bool is_dominated(const Label& label) {
    const std::vector<Label>& kept = at[label.node];
    bool is_found = false;
    for (auto [cut, count] : label.counts) counts[cut] = count;
    for (size_t k = kept.size(); !is_found && k-- && kept[k].least <= label.cost;) {
      const Label& old = kept[k];
      Int cost = old.cost;
      if (cost > label.cost || old.memory & ~label.memory) continue;
      if (old.load > label.load || old.time > label.time) continue;
      for (auto [cut, count] : old.counts)
        if (count > counts[cut] && (cost += g.penalties[cut]) > label.cost) break;
      is_found = cost <= label.cost;
    }
    for (auto [cut, count] : label.counts) counts[cut] = 0;
    return is_found;
  }

  std::vector<std::vector<Label>> waiting_;  // By level.
  std::vector<End> ends_;                    // By finished level and node.
  std::vector<Champion> champions_;
};
