// Rank-1 duals as Python hands them over.
#pragma once

#include "pricing/native/arrays.hpp"
#include "pricing/native/tour_problem.hpp"

namespace pricing {

using RowTuple = std::tuple<std::vector<int>, std::vector<int>, int, std::vector<int>, double>;

inline std::vector<SubsetRow> checked_rows(const std::vector<RowTuple>& tuples, size_t size) {
  std::vector<SubsetRow> rows;
  for (const auto& [nodes, numerators, denominator, memory, penalty] : tuples) {
    require_nodes(nodes, size);
    require_nodes(memory, size);
    require(denominator >= 2 && denominator <= 4, "a denominator must be 2, 3 or 4");
    require(nodes.size() == numerators.size(), "a subset row needs one numerator per node");
    for (int numerator : numerators) {
      require(numerator > 0 && numerator < denominator, "a multiplier must be between 0 and 1");
    }
    require(penalty >= 0 && penalty < kInfinity, "a penalty must be finite and not negative");
    rows.push_back({nodes, numerators, denominator, memory, penalty});
  }
  return rows;
}

}  // namespace pricing
