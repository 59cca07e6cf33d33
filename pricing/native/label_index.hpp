// One node's labels, laid out so that 32 are tested for dominance or for a join at once.
#pragma once

#include <cmath>
#include <cstring>
#include <memory>

#include "pricing/native/label_filter.hpp"

namespace pricing {

// A path from the depot. Its position is its use of the first resource.
struct Label {
  double cost;
  Load position;
  const Label* parent;
  int node;
  // The state's words follow it in memory, then its side resources, and in enumeration its LexCost.
  const Word* state() const { return reinterpret_cast<const Word*>(this + 1); }
};

class LabelIndex {
 public:
  LabelIndex(const KeyWeights& weights, int words, Filter filter)
      : weights_(weights), stride_(sizeof(Label) + words * sizeof(Word)), filter_(filter) {}

  size_t size() const { return size_; }

  // Labels never move, so other threads may follow pointers to them while more are added.
  const Label* add(const Label& label, const Word* state, Key key) {
    const size_t lane = size_++ % Block::kLanes;
    if (lane == 0) {
      if (free_ == end_) add_storage();
      blocks_.emplace_back();
      std::fill_n(blocks_.back().costs, Block::kLanes, NAN);  // Fails every comparison.
      cheapest_.push_back(INFINITY);
    }
    Label* stored = new (std::exchange(free_, free_ + stride_)) Label(label);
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
  // newest first, until it returns true. `accept` may lower `limit` meanwhile. Penalties count
  // only with the inverse of `leniency`.
  template <class Accept>
  bool any_of(size_t begin, size_t end, const double& limit, Key mask, float leniency,
              uint64_t& work, Accept accept) const {
    Query query{at_least(limit), weights_.scale * leniency, mask};
    for (size_t at = (end + Block::kLanes - 1) / Block::kLanes; at-- > begin / Block::kLanes;) {
      if (cheapest_[at] > query.limit) continue;
      ++work;
      uint32_t lanes = passing_lanes(filter_, blocks_[at], query, weights_);
      if (!lanes) continue;
      for (; lanes; lanes &= lanes - 1) {
        if (accept(*blocks_[at].labels[lowest_bit(lanes)])) return true;
      }
      query.limit = at_least(limit);
    }
    return false;
  }

 private:
  // Room grows with the labels, so that there are few allocations and little is left unused.
  void add_storage() {
    const size_t blocks = std::clamp<size_t>(blocks_.size() / 2, 3, 64);
    free_ = storage_.emplace_back(new char[blocks * Block::kLanes * stride_]).get();
    end_ = free_ + blocks * Block::kLanes * stride_;
    if (blocks_.empty()) blocks_.reserve(blocks), cheapest_.reserve(16), storage_.reserve(8);
  }

  static float at_least(double value) {
    value = std::clamp(value, -1e36, 1e36);
    return float(value + std::abs(value) * 2e-7 + 1e-30);
  }

  const KeyWeights& weights_;
  size_t stride_, size_ = 0;
  Filter filter_;
  std::vector<Block> blocks_;
  std::vector<float> cheapest_;
  std::vector<std::unique_ptr<char[]>> storage_;
  char *free_ = nullptr, *end_ = nullptr;
};

}  // namespace pricing
