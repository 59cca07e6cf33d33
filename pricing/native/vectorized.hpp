// Vector code that is written once. GCC and Clang turn it into NEON, SSE or AVX instructions.
#pragma once

#include <cstdlib>

// A function with this mark is also built for AVX2, and the variant is chosen at run time.
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__OPTIMIZE__) && __GNUC__ >= 12
#define VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default")))
#elif defined(__x86_64__) && defined(__GLIBC__) && defined(__OPTIMIZE__)
#define VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORIZED
#endif

namespace pricing {

#ifdef __GNUC__
// They may stand anywhere in an array of doubles. `auto` would lose that.
typedef double Doubles2 __attribute__((vector_size(16), aligned(8), may_alias));
typedef double Doubles4 __attribute__((vector_size(32), aligned(8), may_alias));
#else
template <int kLanes>
struct Doubles {
  double lanes[kLanes];
  double operator[](int lane) const { return lanes[lane]; }
  void operator+=(const Doubles& other) {
    for (int lane = 0; lane < kLanes; ++lane) lanes[lane] += other[lane];
  }
  Doubles operator*(Doubles other) const {
    for (int lane = 0; lane < kLanes; ++lane) other.lanes[lane] *= lanes[lane];
    return other;
  }
  Doubles operator*(double factor) const {
    Doubles scaled = *this;
    for (double& lane : scaled.lanes) lane *= factor;
    return scaled;
  }
};
using Doubles2 = Doubles<2>;
using Doubles4 = Doubles<4>;
#endif

}  // namespace pricing
