// The minimum spanning arborescence, by the contractions of Chu, Liu and Edmonds.
#pragma once

#include <algorithm>
#include <vector>

#include "pricing/native/watchdog.hpp"

namespace cnrp {

struct WeightedArc {
  int tail, head;
  double cost;
};

class Arborescence {
 public:
  // False if some node cannot be reached from node 0.
  bool solve(int size, const std::vector<WeightedArc>& arcs, pricing::Watchdog& watchdog) {
    // Nodes and contracted cycles are all "sets"; a cycle's members point to it through outer_.
    entering_.assign(2 * size, {});
    outer_.assign(2 * size, -1);
    top_.resize(2 * size);
    for (int set = 0; set < 2 * size; ++set) top_[set] = set;
    chosen_.assign(2 * size, -1);
    reduced_.resize(arcs.size());
    for (int arc = 0; arc < arcs.size(); ++arc) {
      entering_[arcs[arc].head].push_back(arc);
      reduced_[arc] = arcs[arc].cost;
    }
    cost_ = 0;
    int sets = size;
    std::vector<int> visitor(2 * size, -1), path;
    visitor[0] = 0;
    for (int start = 1; start < size; ++start) {
      path.clear();
      for (int set = find(start); visitor[set] < 0;) {
        watchdog.check();
        visitor[set] = start;
        path.push_back(set);
        if (!choose(set, arcs)) return false;
        set = find(arcs[chosen_[set]].tail);
        if (visitor[set] != start) continue;
        for (int member = -1; member != set; path.pop_back()) {
          member = path.back();
          outer_[member] = top_[member] = sets;
          std::vector<int>&from = entering_[member], &to = entering_[sets];
          if (from.size() > to.size()) from.swap(to);
          to.insert(to.end(), from.begin(), from.end());
          from = {};
        }
        set = sets++;
      }
    }
    // An arc into a cycle takes the place of the choices of all sets around its head.
    for (int set = sets - 1; set >= size; --set) {
      for (int inner = arcs[chosen_[set]].head; inner != set; inner = outer_[inner]) {
        chosen_[inner] = chosen_[set];
      }
    }
    return true;
  }

  double cost() const { return cost_; }
  int arc_into(int node) const { return chosen_[node]; }
  // An arborescence with this arc costs at least this much more.
  double reduced_cost(int arc) const { return reduced_[arc]; }

 private:
  int find(int set) {
    while (top_[set] != set) set = top_[set] = top_[top_[set]];
    return set;
  }

  bool choose(int set, const std::vector<WeightedArc>& arcs) {
    std::vector<int>& into = entering_[set];
    into.erase(std::remove_if(into.begin(), into.end(),
                              [&](int arc) { return find(arcs[arc].tail) == set; }),
               into.end());
    if (into.empty()) return false;
    chosen_[set] = *std::min_element(into.begin(), into.end(),
                                     [&](int a, int b) { return reduced_[a] < reduced_[b]; });
    const double least = reduced_[chosen_[set]];
    for (int arc : into) reduced_[arc] -= least;
    cost_ += least;
    return true;
  }

  std::vector<std::vector<int>> entering_;
  std::vector<int> outer_, top_, chosen_;
  std::vector<double> reduced_;
  double cost_ = 0;
};

}  // namespace cnrp
