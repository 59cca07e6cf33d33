// Annealing on capacitated trees with no load costs, by chains of arc exchanges.
//
// An exchange cuts off a subtree and hangs it elsewhere, from any of its nodes. If that overloads
// the group that receives it, a further exchange ejects a part of that group, and so on. These are
// the multi-exchanges of Ahuja, Orlin and Sharma (2001), found greedily and with noise.
#pragma once

#include "cnrp/native/network.hpp"

namespace cnrp {

// Costs are in typical arcs.
class EjectionChains {
  static constexpr double kLastTemperature = 0.08;
  static constexpr int kNeighbours = 12, kLongestChain = 10;
  static constexpr double kAllowance = 1;  // What a chain may cost on its way, beyond its end.
  static constexpr double kOverload = 8;   // The next link's charge for a whole capacity too much.
  static constexpr double kNoise = 0.7;    // In the choice of that link.

 public:
  EjectionChains(const Network& network, Random& random, double first_temperature)
      : net_(network), random_(random), first_temperature_(first_temperature), near_(network.size) {
    std::vector<double> typical;
    for (int node = 1; node < net_.size; ++node) {
      std::vector<int>& near = near_[node];
      for (int other = 1; other < net_.size; ++other) {
        if (other != node && net_.length(other, node) < net_.length(0, node) &&
            net_.demands[node] + net_.demands[other] <= net_.capacity)
          near.push_back(other);
      }
      const size_t count = std::min<size_t>(near.size(), kNeighbours);
      std::partial_sort(near.begin(), near.begin() + count, near.end(), [&](int a, int b) {
        return std::pair(net_.length(a, node), a) < std::pair(net_.length(b, node), b);
      });
      near.resize(count), near.push_back(0), near.shrink_to_fit();
      const double third = net_.length(near[std::min<size_t>(2, count)], node);
      if (third < net_.forbidden) typical.push_back(third);
    }
    unit_ = std::reduce(typical.begin(), typical.end()) / double(typical.size() + 1e-9);
    for (float& draw : draws_) draw = float(-std::log(random_.uniform()));
  }

  // Returns the best tree seen. It must start from one within the capacity to end on one.
  std::vector<int> anneal(const std::vector<int>& start, double steps, Watchdog& watchdog) {
    load(start);
    std::vector<int> best = start;
    double cost = 0, best_cost = 0;
    const double cooling = kLastTemperature / first_temperature_;
    for (int node = 1; steps_ < steps; node = node % (net_.size - 1) + 1) {
      watchdog.check();
      const double temperature = unit_ * first_temperature_ * std::pow(cooling, steps_ / steps);
      for (int parent : near_[node]) {
        cost += try_arc(parent, node, temperature * draw());
        if (cost < best_cost) best_cost = cost, best = parents_;
      }
    }
    return best;
  }

 private:
  // The subtree of `cut` is hung from `parent` by its `node`.
  struct Move {
    int node = 0, parent = 0, cut = 0;
    double cost = 0, score = HUGE_VAL;
  };

  double draw() { return draws_[random_.next() % kDraws]; }

  void load(const std::vector<int>& parents) {
    const int size = net_.size;
    parents_.assign(size, 0);
    top_ = first_child_ = next_ = previous_ = parents_;
    marks_.assign(size, 0), moved_.assign(size, 0);
    parents_[0] = -1, loads_ = net_.demands, steps_ = 0;
    for (int node = 1; node < size; ++node) link(node, parents[node]);
    int reached = 1;
    for (int top = 1; top < size; ++top) {
      if (parents_[top]) continue;
      gather(top);
      reached += int(members_.size());
      for (size_t k = members_.size(); k-- > 1;)
        loads_[parents_[members_[k]]] += loads_[members_[k]];
      for (int node : members_) top_[node] = top;
    }
    require(reached == size, "the parents must form a tree");
  }

  // The root keeps no list of its children.
  void link(int node, int parent) {
    if (const int old = parents_[node]) {
      (previous_[node] ? next_[previous_[node]] : first_child_[old]) = next_[node];
      previous_[next_[node]] = previous_[node];
    }
    parents_[node] = parent, previous_[node] = next_[node] = 0;
    if (!parent) return;
    next_[node] = std::exchange(first_child_[parent], node);
    previous_[next_[node]] = node;
  }

  void gather(int top) {
    members_.assign(1, top);
    for (size_t k = 0; k < members_.size(); ++k) {
      for (int child = first_child_[members_[k]]; child; child = next_[child])
        members_.push_back(child);
    }
    steps_ += 3 * double(members_.size());
  }

  // Returns the move that takes it back.
  Move apply(const Move& move) {
    const Move back{move.cut, parents_[move.cut], move.node};
    const Load load = loads_[move.cut];
    for (int node = parents_[move.cut]; node; node = parents_[node]) loads_[node] -= load;
    for (int node = move.parent; node; node = parents_[node]) loads_[node] += load;
    Load below = 0;
    for (int node = move.node, parent = move.parent; parent != move.cut;) {
      const int above = parents_[node];
      link(node, parent);
      below = std::exchange(loads_[node], load - below);
      parent = std::exchange(node, above);
    }
    const int top = move.parent ? top_[move.parent] : move.node;
    if (top != top_[move.node]) {
      gather(move.node);
      for (int node : members_) top_[node] = top;
    }
    steps_ += 10;
    return back;
  }

  // Calls visit(cut, saving) on the way up, while it returns true. The saving is the cut arc's
  // length, less what it costs to turn the arcs below it round.
  template <class Visit>
  void each_cut(int node, Visit visit) {
    for (double turning = 0; node; node = parents_[node], ++steps_) {
      const double length = net_.length(parents_[node], node);
      if (!visit(node, length - turning)) return;
      if (!net_.symmetric) turning += net_.length(node, parents_[node]) - length;
    }
  }

  double score(double cost, Load excess) {
    const double share = double(std::max<Load>(0, excess)) / double(net_.capacity);
    return cost + unit_ * (kOverload * share + kNoise * draw());
  }

  // Brings the arc into the tree if that can be done for less than `most`. Returns the change.
  double try_arc(int parent, int node, double most) {
    steps_ += 2;
    if (parents_[node] == parent || parents_[parent] == node) return 0;
    const double length = net_.length(parent, node);
    const bool within = top_[parent] == top_[node];
    ++stamp_;
    for (int above = parent; within && above; above = parents_[above]) marks_[above] = stamp_;
    Move first;
    each_cut(node, [&](int cut, double saving) {
      if (marks_[cut] == stamp_) return false;
      const Load excess = within ? 0 : loads_[top_[parent]] + loads_[cut] - net_.capacity;
      const double cost = length - saving;
      if (cost >= most + (excess > 0 ? unit_ * kAllowance : 0)) return true;
      const double merit = within ? cost : score(cost, excess);
      if (merit < first.score) first = {node, parent, cut, cost, merit};
      return true;
    });
    return first.node ? follow(first, most) : 0;
  }

  double follow(Move move, double most) {
    undo_.clear();
    for (double cost = 0; move.node;) {
      undo_.push_back(apply(move));
      cost += move.cost, moved_[move.node] = stamp_;
      if (loads_[top_[move.node]] <= net_.capacity) return cost;
      move = ejection(top_[move.node], most - cost, int(undo_.size()) < kLongestChain);
    }
    for (; !undo_.empty(); undo_.pop_back()) apply(undo_.back());
    return 0;
  }

  // The cheapest move that relieves the group and ends the chain, or else one that goes on.
  Move ejection(int top, double most, bool may_go_on) {
    const Load surplus = loads_[top] - net_.capacity;
    Move last, onward;
    gather(top);
    for (int node : members_) {
      each_cut(node, [&](int cut, double saving) {
        if (cut == top || loads_[cut] > net_.capacity) return false;
        if (loads_[cut] < surplus || moved_[cut] == stamp_) return true;
        if (const double cost = net_.length(0, node) - saving; cost < most)
          last = {node, 0, cut, most = cost};
        for (int parent : near_[node]) {
          const double cost = net_.length_into(node, parent) - saving;
          const double extra = may_go_on && !last.node ? unit_ * kAllowance : 0;
          if (!parent || cost >= most + extra) break;
          ++steps_;
          if (top_[parent] == top) continue;
          const Load excess = loads_[top_[parent]] + loads_[cut] - net_.capacity;
          if (excess <= 0) {
            if (cost < most) last = {node, parent, cut, most = cost};
          } else if (const double merit = score(cost, excess); merit < onward.score) {
            onward = {node, parent, cut, cost, merit};
          }
        }
        return true;
      });
    }
    return last.node || !may_go_on ? last : onward;
  }

  static constexpr size_t kDraws = 4096;
  const Network& net_;
  Random& random_;
  double first_temperature_;
  std::vector<std::vector<int>> near_;  // Each node's cheapest parents, and then the root.
  double unit_, steps_ = 0;
  float draws_[kDraws];  // From the exponential distribution.

  std::vector<int> parents_, top_, first_child_, next_, previous_, members_;
  std::vector<Load> loads_;
  std::vector<int64_t> marks_, moved_;
  int64_t stamp_ = 0;
  std::vector<Move> undo_;
};

}  // namespace cnrp
