// The weighted sum of columns times their transposes, in single precision.
//
// A long route has entries in a quarter of all rows or more. So one factor is held dense, in tiles
// that stay in the cache, and the other sparse, by rows.
#pragma once

#include "cvrp_bcp/native/cholesky.hpp"

namespace cvrp_bcp {

class NormalMatrix {
 public:
  struct Entry {
    int index;
    float value;
  };

  explicit NormalMatrix(size_t size) : rows_(size), tiles_((size + kTile - 1) / kTile) {}

  void clear() {
    for (auto& row : rows_) row.clear();
    for (auto& tile : tiles_) tile.clear();
    columns_ = 0;
  }

  void add(const Entry* first, const Entry* last, double weight) {
    for (auto& tile : tiles_) tile.resize(tile.size() + kTile);
    for (; first != last; ++first) {
      tiles_[first->index / kTile][columns_ * kTile + first->index % kTile] += first->value;
      rows_[first->index].push_back({columns_, float(weight * first->value)});
    }
    ++columns_;
  }

  // Adds `diagonal`, and enough besides to stay positive definite despite the rounding.
  void write(double diagonal, Cholesky& target) const {
    target.reset();
    for (size_t tile = 0; tile < tiles_.size(); ++tile) {
      for (size_t left = tile * kTile, i = left; i < rows_.size(); ++i) {
        float sums[kTile];
        combine(rows_[i].data(), rows_[i].size(), tiles_[tile].data(), sums);
        std::copy_n(sums, std::min(kTile, i + 1 - left), target.row(i) + left);
      }
    }
    for (size_t i = 0; i < rows_.size(); ++i)
      target.row(i)[i] = target.row(i)[i] * (1 + kRounding) + diagonal;
  }

 private:
  static constexpr size_t kTile = 64;  // Eight vector registers.
  static constexpr double kRounding = 3e-6;

  VECTORIZED static void combine(const Entry* entries, size_t count, const float* tile,
                                 float* result) {
    using pricing::Floats8;
    Floats8 sums[kTile / 8] = {};
    for (size_t k = 0; k < count; ++k) {
      const float* column = tile + entries[k].index * kTile;
      for (size_t part = 0; part < kTile / 8; ++part)
        sums[part] += *(const Floats8*)(column + 8 * part) * entries[k].value;
    }
    for (size_t part = 0; part < kTile / 8; ++part) *(Floats8*)(result + 8 * part) = sums[part];
  }

  std::vector<std::vector<Entry>> rows_;
  std::vector<std::vector<float>> tiles_;
  int columns_ = 0;
};

}  // namespace cvrp_bcp
