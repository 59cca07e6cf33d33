// One node's labels, laid out so that 32 are tested for dominance or for a join at once.
#pragma once

#include <cmath>
#include <cstring>
#include <memory>

#include "pricing/native/state_space.hpp"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define PRICING_HAS_AVX2_PATH
#endif

namespace pricing {

// A path from the depot. Its position is twice its load less the demand of its last node, so the
// positions of a tour's two parts at a common node add up to twice the tour's load.
struct Label {
  double cost;
  Load position;
  const Label* parent;
  int node;
  // The state's words follow the label in memory.
  const Word* state() const { return reinterpret_cast<const Word*>(this + 1); }
};

struct alignas(32) Block {
  static constexpr int kLanes = 32;
  float costs[kLanes];  // Rounded down.
  uint32_t memories[kLanes];
  uint8_t cuts[8][kLanes];
  const Label* labels[kLanes];
};

// The filters return the lanes whose key shares no memory bit with `mask`, and whose cost plus the
// weight of the cut bits shared with `mask` may be within `limit`. They never drop such a lane.
inline uint32_t filter_scalar(const Block& block, float limit, Key mask, const KeyWeights&) {
  uint32_t lanes = 0;
  for (int lane = 0; lane < Block::kLanes; ++lane) {
    lanes |= uint32_t(block.costs[lane] <= limit && !(block.memories[lane] & mask.memory)) << lane;
  }
  return lanes;
}

#ifdef PRICING_HAS_AVX2_PATH
__attribute__((target("avx2"))) inline uint32_t filter_avx2(const Block& block, float limit,
                                                            Key mask, const KeyWeights& weights) {
  const __m256i memory = _mm256_set1_epi32(int(mask.memory)), zero = _mm256_setzero_si256();
  __m256 slacks[4];
  uint32_t lanes = 0;
  for (int part = 0; part < 4; ++part) {
    slacks[part] = _mm256_sub_ps(_mm256_set1_ps(limit), _mm256_load_ps(block.costs + 8 * part));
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
                                          _mm256_set1_epi8(char(mask.cuts >> 8 * byte)));
    for (int half = 0; half < 2; ++half) {
      const __m128i table = _mm_loadu_si128((const __m128i*)weights.sums[2 * byte + half].data());
      const __m256i group = _mm256_and_si256(half ? _mm256_srli_epi16(bits, 4) : bits, nibble);
      sum = _mm256_adds_epu8(sum, _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table), group));
    }
  }
  __m256i units[4];
  for (int part = 0; part < 4; ++part) {
    const __m256 scaled = _mm256_mul_ps(slacks[part], _mm256_set1_ps(weights.scale));
    // Rounding to nearest leaves half a unit for the error of single precision.
    units[part] = _mm256_cvtps_epi32(_mm256_min_ps(scaled, _mm256_set1_ps(255)));
  }
  const __m256i allowed =
      _mm256_permutevar8x32_epi32(_mm256_packus_epi16(_mm256_packs_epi32(units[0], units[1]),
                                                      _mm256_packs_epi32(units[2], units[3])),
                                  _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
  return lanes &
         uint32_t(_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_max_epu8(sum, allowed), allowed)));
}
#endif

inline bool has_vector_unit() {
#ifdef PRICING_HAS_AVX2_PATH
  return __builtin_cpu_supports("avx2");
#else
  return false;
#endif
}

class LabelIndex {
 public:
  LabelIndex(const StateSpace& space, int node, bool vectorize)
      : weights_(space.weights(node)),
        stride_(sizeof(Label) + space.words() * sizeof(Word)),
        vectorize_(vectorize && has_vector_unit()) {}

  size_t size() const { return size_; }

  // Labels never move, so other threads may follow pointers to them while more are added.
  const Label* add(const Label& label, const Word* state, Key key) {
    const size_t lane = size_++ % Block::kLanes;
    if (lane == 0) {
      storage_.emplace_back(new char[Block::kLanes * stride_]);
      blocks_.emplace_back();
      std::fill_n(blocks_.back().costs, Block::kLanes, NAN);  // Fails every comparison.
      cheapest_.push_back(INFINITY);
    }
    Label* stored = new (&storage_.back()[lane * stride_]) Label(label);
    std::memcpy(stored + 1, state, stride_ - sizeof(Label));
    Block& block = blocks_.back();
    block.costs[lane] = -at_least(-label.cost);
    block.memories[lane] = key.memory;
    for (int byte = 0; byte < weights_.bytes; ++byte) {
      block.cuts[byte][lane] = uint8_t(key.cuts >> 8 * byte);
    }
    block.labels[lane] = stored;
    cheapest_.back() = std::min(cheapest_.back(), block.costs[lane]);
    return stored;
  }

  // Offers `accept` the labels that pass the filter, from the blocks that hold labels [begin, end),
  // newest first, until it returns true. `accept` may lower `limit` meanwhile.
  template <class Accept>
  bool any_of(size_t begin, size_t end, const double& limit, Key mask, uint64_t& work,
              Accept accept) const {
    float rounded = at_least(limit);
    for (size_t at = (end + Block::kLanes - 1) / Block::kLanes; at-- > begin / Block::kLanes;) {
      if (cheapest_[at] > rounded) continue;
      ++work;
      uint32_t lanes = filter(blocks_[at], rounded, mask);
      if (!lanes) continue;
      for (; lanes; lanes &= lanes - 1) {
        if (accept(*blocks_[at].labels[lowest_bit(lanes)])) return true;
      }
      rounded = at_least(limit);
    }
    return false;
  }

 private:
  static float at_least(double value) {
    value = std::clamp(value, -1e36, 1e36);
    return float(value + std::abs(value) * 2e-7 + 1e-30);
  }

  uint32_t filter(const Block& block, float limit, Key mask) const {
#ifdef PRICING_HAS_AVX2_PATH
    if (vectorize_) return filter_avx2(block, limit, mask, weights_);
#endif
    return filter_scalar(block, limit, mask, weights_);
  }

  const KeyWeights& weights_;
  size_t stride_, size_ = 0;
  bool vectorize_;
  std::vector<Block> blocks_;
  std::vector<float> cheapest_;
  std::vector<std::unique_ptr<char[]>> storage_;
};

}  // namespace pricing
