// The nonzeros of a block of the master's matrix, gathered one column at a time.
#pragma once

#include "pricing/native/arrays.hpp"

namespace cvrp_bcp {

class SparseBlock {
 public:
  // Leaves `sums` at zero for the next column.
  void take_column(std::vector<int>& sums) {
    for (size_t row = 0; row < sums.size(); ++row) {
      if (!sums[row]) continue;
      rows_.push_back(row);
      columns_.push_back(column_);
      values_.push_back(std::exchange(sums[row], 0));
    }
    ++column_;
  }

  // As (rows, columns, values).
  auto release() {
    using pricing::to_numpy;
    return std::make_tuple(to_numpy(std::move(rows_)), to_numpy(std::move(columns_)),
                           to_numpy(std::move(values_)));
  }

 private:
  std::vector<int64_t> rows_, columns_;
  std::vector<double> values_;
  int64_t column_ = 0;
};

}  // namespace cvrp_bcp
