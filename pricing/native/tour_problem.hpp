// What the labeller solves: tours from node 0 under resources, with ng-memories and cut duals.
#pragma once

#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "pricing/native/resource.hpp"

namespace pricing {

using Tour = std::vector<int>;  // Customers only.
using Edge = std::pair<int, int>;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A limited-memory rank-1 cut. Each visit to nodes[k] adds numerators[k] to a count, which pays
// `penalty` and wraps on reaching `denominator`, and is lost on an arc, unless both of its
// ends are in `nodes` or `memory`, or it is one of `edges` in either direction.
struct SubsetRow {
  std::vector<int> nodes, numerators;
  int denominator;
  std::vector<int> memory;
  double penalty;
  std::vector<Edge> edges;
};

struct LexCost {
  int64_t cost = 0, tie = 0;
  void operator+=(const LexCost& other) { cost += other.cost, tie += other.tie; }
  // Negative ties break none: paths with different sums of those never replace each other.
  bool is_rival_of(const LexCost& other) const {
    return tie == other.tie || (tie >= 0 && other.tie >= 0);
  }
  bool operator<(const LexCost& other) const {
    return cost != other.cost ? cost < other.cost : tie < other.tie;
  }
};

struct TourProblem {
  int size;
  std::vector<double> costs;       // Row-major; infinite for a missing arc.
  std::vector<double> load_costs;  // Per unit of demand beyond the arc; may be empty.
  std::vector<Load> demands;
  Load capacity;
  std::vector<uint8_t>
      memory;  // memory[j * size + i]: a path at j still remembers i; may be empty.
  std::vector<SubsetRow> rows;
  // Bucket-level arc fixing; may be empty. For each arc, the least position that a tour can have at
  // its tail, and then for each arc the same at its head, counted from the tour's end.
  std::vector<Load> bucket_arcs;
  // For enumeration only; each arc's true cost and a tie-breaker, compared lexicographically.
  std::vector<LexCost> lex_costs;
  // Positions and buckets are in the first. With load costs, that is the load.
  std::vector<Resource> resources{};
};

}  // namespace pricing
