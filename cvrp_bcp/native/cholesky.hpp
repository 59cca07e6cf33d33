// Solves dense systems whose matrix is symmetric and positive definite.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pricing/native/vectorized.hpp"

namespace cvrp_bcp {

class Cholesky {
 public:
  explicit Cholesky(size_t size)
      : size_(size), stride_((size + kBlock - 1) / kBlock * kBlock), lower_(stride_ * stride_) {}

  // The identity.
  void reset() {
    for (size_t i = 0; i < stride_; ++i) std::fill_n(row(i), i, 0), row(i)[i] = 1;
  }
  // Only the entries up to the diagonal count.
  double* row(size_t i) { return &lower_[i * stride_]; }

  void factorize() { factorize(lower_.data(), stride_); }

  void solve(std::vector<double>& values) { solve(lower_.data(), size_, stride_, values.data()); }

 private:
  static constexpr size_t kBlock = 4;
  static constexpr double kLeastPivot = 1e-13;  // Of its diagonal entry. Rounding may leave less.

  // Takes from a block of four rows and two columns the products of all earlier blocks.
  static INLINED void subtract(double* rows, const double* columns, size_t length, size_t at,
                               size_t stride) {
    using pricing::Doubles4;
    Doubles4 sums[kBlock][2] = {};
    for (size_t k = 0; k < length; k += 4) {
      for (size_t i = 0; i < kBlock; ++i) {
        for (size_t j = 0; j < 2; ++j) {
          sums[i][j] += *(const Doubles4*)(rows + i * stride + k) *
                        *(const Doubles4*)(columns + j * stride + k);
        }
      }
    }
    for (size_t i = 0; i < kBlock; ++i) {
      for (size_t j = 0; j < 2; ++j)
        rows[i * stride + at + j] -= sums[i][j][0] + sums[i][j][1] + sums[i][j][2] + sums[i][j][3];
    }
  }

  // The diagonal is left holding its inverses.
  VECTORIZED static void factorize(double* lower, size_t stride) {
    for (size_t first = 0; first < stride; first += kBlock) {
      double *rows = lower + first * stride, least[kBlock];
      for (size_t i = 0; i < kBlock; ++i) least[i] = kLeastPivot * rows[i * stride + first + i];
      for (size_t left = 0; left <= first; left += kBlock) {
        for (size_t j = left; j < left + kBlock; j += 2)
          subtract(rows, lower + j * stride, left, j, stride);
        for (size_t j = left; j < left + kBlock; ++j) {
          const double* column = lower + j * stride;
          for (size_t i = std::max(first, j); i < first + kBlock; ++i) {
            double *own = lower + i * stride, rest = own[j];
            for (size_t k = left; k < j; ++k) rest -= own[k] * column[k];
            own[j] = i > j ? rest * column[j] : 1 / std::sqrt(std::max(rest, least[i - first]));
          }
        }
      }
    }
  }

  VECTORIZED static void solve(const double* lower, size_t size, size_t stride,
                               double* __restrict values) {
    using pricing::Doubles4;
    for (size_t i = 0; i < size; ++i) {
      const double* own = lower + i * stride;
      Doubles4 sums = {};
      size_t k = 0;
      for (; k + 4 <= i; k += 4)
        sums += *(const Doubles4*)(own + k) * *(const Doubles4*)(values + k);
      double sum = sums[0] + sums[1] + sums[2] + sums[3];
      for (; k < i; ++k) sum += own[k] * values[k];
      values[i] = (values[i] - sum) * own[i];
    }
    for (size_t i = size; i-- > 0;) {
      const double *own = lower + i * stride, value = values[i] *= own[i];
      for (size_t k = 0; k < i; ++k) values[k] -= own[k] * value;
    }
  }

  size_t size_, stride_;
  std::vector<double> lower_;
};

}  // namespace cvrp_bcp
