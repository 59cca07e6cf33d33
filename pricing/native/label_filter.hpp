// Tests 32 labels at once for dominance or for a join. There are three variants, which give the
// same answers: a plain loop, portable vector code that becomes NEON or SSE, and AVX2.
#pragma once

#include <cstring>

#include "pricing/native/state_space.hpp"

#if defined(__GNUC__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define PRICING_HAS_PORTABLE_FILTER
#endif
#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>
#define PRICING_HAS_AVX2_FILTER
#elif defined(__GNUC__) && defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace pricing {

struct Label;

struct alignas(32) Block {
  static constexpr int kLanes = 32;
  float costs[kLanes];  // Rounded down.
  uint32_t memories[kLanes];
  uint8_t cuts[8][kLanes];
  const Label* labels[kLanes];
};

// A lane passes if it shares no memory bit with `mask`, and its cost plus the weight of the cut
// bits that it shares may be within `limit`. `scale` turns a cost into the weights' units. Rounding
// to the nearest unit leaves half of one for the error of single precision.
struct Query {
  float limit, scale;
  Key mask;
};

enum class Filter { kScalar, kPortable, kAvx2 };

inline uint32_t filter_scalar(const Block& block, const Query& query, const KeyWeights& weights) {
  uint32_t lanes = 0;
  for (int lane = 0; lane < Block::kLanes; ++lane) {
    const float slack = query.limit - block.costs[lane];
    if (!(slack >= 0) || block.memories[lane] & query.mask.memory) continue;
    int sum = 0;
    for (int byte = 0; byte < weights.bytes; ++byte) {
      const int bits = block.cuts[byte][lane] & uint8_t(query.mask.cuts >> 8 * byte);
      sum += weights.sums[2 * byte][bits & 15] + weights.sums[2 * byte + 1][bits >> 4];
    }
    const int allowed = int(std::min(slack * query.scale, 255.0f) + 0.5f);
    lanes |= uint32_t(std::min(sum, 255) <= allowed) << lane;
  }
  return lanes;
}

#ifdef PRICING_HAS_PORTABLE_FILTER
namespace portable {

typedef float Floats __attribute__((vector_size(16), may_alias));
typedef int32_t Ints __attribute__((vector_size(16), may_alias));
typedef uint8_t Bytes __attribute__((vector_size(16), may_alias, aligned(1)));

// One byte from each of 16 integers, which must be from 0 to 255.
inline Bytes narrowed(const Ints* parts) {
#ifdef __x86_64__
  const __m128i* own = (const __m128i*)parts;
  return Bytes(_mm_packus_epi16(_mm_packs_epi32(own[0], own[1]), _mm_packs_epi32(own[2], own[3])));
#else
  Bytes bytes;
  for (int lane = 0; lane < 16; ++lane) bytes[lane] = uint8_t(parts[lane / 4][lane % 4]);
  return bytes;
#endif
}

// One bit from each byte, which must be 0 or 255.
inline uint32_t bits_of(Bytes flags) {
  uint64_t halves[2];
  std::memcpy(halves, &flags, 16);
  auto gathered = [](uint64_t half) {
    return (half & 0x0101010101010101) * 0x0102040810204080 >> 56;
  };
  return uint32_t(gathered(halves[0]) | gathered(halves[1]) << 8);
}

#ifdef __x86_64__
#define PRICING_SHUFFLES __attribute__((target("ssse3")))
PRICING_SHUFFLES inline Bytes look_up(Bytes table, Bytes places) {
  return Bytes(_mm_shuffle_epi8(__m128i(table), __m128i(places)));
}
#else
#define PRICING_SHUFFLES
inline Bytes look_up(Bytes table, Bytes places) {
#ifdef __aarch64__
  return Bytes(vqtbl1q_u8(uint8x16_t(table), uint8x16_t(places)));
#else
  for (int lane = 0; lane < 16; ++lane) places[lane] = table[places[lane]];
  return places;
#endif
}
#endif

}  // namespace portable

PRICING_SHUFFLES inline uint32_t filter_portable(const Block& block, const Query& query,
                                                 const KeyWeights& weights) {
  using namespace portable;
  uint32_t lanes = 0;
  for (int first = 0; first < Block::kLanes; first += 16) {
    Floats slacks[4];
    Ints passes[4], units[4];
    for (int part = 0; part < 4; ++part) {
      slacks[part] = query.limit - ((const Floats*)(block.costs + first))[part];
      const Ints shared =
          ((const Ints*)(block.memories + first))[part] & int32_t(query.mask.memory);
      passes[part] = (slacks[part] >= 0) & (shared == 0) & 255;
    }
    uint32_t own = bits_of(narrowed(passes));
    if (own && weights.bytes) {
      Bytes sum = {};
      for (int byte = 0; byte < weights.bytes; ++byte) {
        const uint8_t mask = uint8_t(query.mask.cuts >> 8 * byte);
        const Bytes bits = *(const Bytes*)(block.cuts[byte] + first) & mask;
        for (int half = 0; half < 2; ++half) {
          const Bytes table = *(const Bytes*)weights.sums[2 * byte + half].data();
          const Bytes next = sum + look_up(table, half ? bits >> 4 : bits & 15);
          sum = next | Bytes(next < sum);  // An overflow stays at 255.
        }
      }
      for (int part = 0; part < 4; ++part) {
        const Floats scaled = slacks[part] * query.scale;
        const Ints fits = (scaled >= 0) & (scaled < 255);
        const Ints rounded = __builtin_convertvector(Floats(Ints(scaled) & fits) + 0.5f, Ints);
        units[part] = rounded | (~fits & 255);
      }
      own &= bits_of(Bytes(sum <= narrowed(units)));
    }
    lanes |= own << first;
  }
  return lanes;
}
#endif

#ifdef PRICING_HAS_AVX2_FILTER
__attribute__((target("avx2"))) inline uint32_t filter_avx2(const Block& block, const Query& query,
                                                            const KeyWeights& weights) {
  const __m256i memory = _mm256_set1_epi32(int(query.mask.memory)), zero = _mm256_setzero_si256();
  __m256 slacks[4];
  uint32_t lanes = 0;
  for (int part = 0; part < 4; ++part) {
    slacks[part] =
        _mm256_sub_ps(_mm256_set1_ps(query.limit), _mm256_load_ps(block.costs + 8 * part));
    const __m256i held = _mm256_load_si256((const __m256i*)(block.memories + 8 * part));
    const __m256i apart = _mm256_cmpeq_epi32(_mm256_and_si256(held, memory), zero);
    const __m256 cheap = _mm256_cmp_ps(slacks[part], _mm256_setzero_ps(), _CMP_GE_OQ);
    lanes |= uint32_t(_mm256_movemask_ps(_mm256_and_ps(cheap, _mm256_castsi256_ps(apart))))
             << 8 * part;
  }
  if (!lanes || !weights.bytes) return lanes;

  // Penalties are looked up four cuts at a time with a byte shuffle, and summed with saturation.
  const __m256i nibble = _mm256_set1_epi8(15);
  __m256i sum = zero;
  for (int byte = 0; byte < weights.bytes; ++byte) {
    const __m256i bits = _mm256_and_si256(_mm256_load_si256((const __m256i*)block.cuts[byte]),
                                          _mm256_set1_epi8(char(query.mask.cuts >> 8 * byte)));
    for (int half = 0; half < 2; ++half) {
      const __m128i table = _mm_loadu_si128((const __m128i*)weights.sums[2 * byte + half].data());
      const __m256i group = _mm256_and_si256(half ? _mm256_srli_epi16(bits, 4) : bits, nibble);
      sum = _mm256_adds_epu8(sum, _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table), group));
    }
  }
  __m256i units[4];
  for (int part = 0; part < 4; ++part) {
    const __m256 scaled = _mm256_mul_ps(slacks[part], _mm256_set1_ps(query.scale));
    units[part] = _mm256_cvttps_epi32(
        _mm256_add_ps(_mm256_min_ps(scaled, _mm256_set1_ps(255)), _mm256_set1_ps(0.5f)));
  }
  const __m256i allowed =
      _mm256_permutevar8x32_epi32(_mm256_packus_epi16(_mm256_packs_epi32(units[0], units[1]),
                                                      _mm256_packs_epi32(units[2], units[3])),
                                  _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
  return lanes &
         uint32_t(_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_max_epu8(sum, allowed), allowed)));
}
#endif

// The variants that this build can run on this processor, the fastest last.
inline std::vector<Filter> available_filters() {
  std::vector<Filter> filters{Filter::kScalar};
#if defined(PRICING_HAS_AVX2_FILTER)
  if (__builtin_cpu_supports("ssse3")) filters.push_back(Filter::kPortable);
  if (__builtin_cpu_supports("avx2")) filters.push_back(Filter::kAvx2);
#elif defined(PRICING_HAS_PORTABLE_FILTER)
  filters.push_back(Filter::kPortable);
#endif
  return filters;
}

// Runs `work` as one function that is built for the filter's instructions.
#ifdef PRICING_HAS_AVX2_FILTER
template <class Work>
__attribute__((target("avx2"), flatten)) void with_avx2(Work& work) {
  work();
}
#endif
template <class Work>
void built_for([[maybe_unused]] Filter filter, Work work) {
#ifdef PRICING_HAS_AVX2_FILTER
  if (filter == Filter::kAvx2) return with_avx2(work);
#endif
  work();
}

inline uint32_t passing_lanes([[maybe_unused]] Filter filter, const Block& block,
                              const Query& query, const KeyWeights& weights) {
#ifdef PRICING_HAS_AVX2_FILTER
  if (filter == Filter::kAvx2) return filter_avx2(block, query, weights);
#endif
#ifdef PRICING_HAS_PORTABLE_FILTER
  if (filter == Filter::kPortable) return filter_portable(block, query, weights);
#endif
  return filter_scalar(block, query, weights);
}

}  // namespace pricing
