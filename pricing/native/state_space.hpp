// What a label remembers: its ng-memory (Baldacci, Mingozzi and Roberti 2011) and its count in each
// limited-memory rank-1 cut (Pecin et al. 2017).
//
// A state is a run of words: the memory, then a (high, low) pair per 64 cuts. Counts are two-bit
// numbers sliced across such a pair, so one word operation handles 64 cuts. Halves are held as
// quarters. Cuts are numbered by falling penalty, so that a sum passes its limit early.
#pragma once

#include <algorithm>
#include <array>

#include "pricing/native/bits.hpp"
#include "pricing/native/tour_problem.hpp"

namespace pricing {

inline bool same_words(const Word* first, const Word* second, int count) {
  Word difference = 0;
  for (int w = 0; w < count; ++w) difference |= first[w] ^ second[w];
  return !difference;
}

inline Word hash_words(const Word* words, int count) {
  Word hash = 0;
  for (int w = 0; w < count; ++w) {
    hash = (hash ^ words[w] ^ words[w] >> 29) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  }
  return hash;
}

// A state as one node sees it: its 32 nearest remembered nodes, and the high bit of its 64
// costliest cuts. Keys only filter; the full state decides.
struct Key {
  static constexpr int kSideBits = 12;  // Of `memory`, for side resources if there are any.
  uint32_t memory = 0;
  uint64_t cuts = 0;
  Key operator~() const { return {~memory, ~cuts}; }
};

// The penalties of a node's key bits, summed per group of four and rounded down to `1 / scale`.
struct KeyWeights {
  int bytes = 0;
  float scale = 0;
  std::array<std::array<uint8_t, 16>, 16> sums{};
};

class StateSpace {
 public:
  explicit StateSpace(const TourProblem& problem, bool may_extract = false)
      : extracts_(may_extract && extracts_bits()),
        size_(problem.size),
        memory_words_((size_ + 63) / 64),
        cut_words_(int(problem.rows.size() + 63) / 64),
        words_(memory_words_ + 2 * cut_words_),
        kept_(size_t(size_) * words_),
        added_(kept_.size()),
        keyed_(kept_.size()),
        key_bits_(size_t(size_) * 64 * (memory_words_ + cut_words_)),
        thirds_(cut_words_),
        weights_(size_) {
    for (int node = 1; node < size_ && !problem.memory.empty(); ++node) add_memory(problem, node);
    add_cuts(problem.rows);
  }

  int words() const { return words_; }
  int memory_words() const { return memory_words_; }
  const KeyWeights& weights(int node) const { return weights_[node]; }

  // What is left of a state on arriving at `head`, before the visit itself counts.
  void carry(const Word* from, int tail, int head, Word* to) const {
    const Word* kept = &kept_[size_t(head) * words_];
    if (edge_places_.empty()) {
      for (int w = 0; w < words_; ++w) to[w] = from[w] & kept[w];
      return;
    }
    for (int w = 0; w < memory_words_; ++w) to[w] = from[w] & kept[w];
    const Word* before = &kept_[size_t(tail) * words_];
    const Word* edge = &edge_cuts_[edge_places_[size_t(tail) * size_ + head]];
    for (int w = memory_words_; w < words_; w += 2) {
      const Word cuts = (before[w] & kept[w]) | *edge++;
      to[w] = from[w] & cuts, to[w + 1] = from[w + 1] & cuts;
    }
  }

  // Counts the visit, and calls paid(cut) for each count that wraps, with the cuts numbered by
  // falling penalty and then in their own order.
  template <class Paid>
  void visit(Word* state, int node, Paid paid) const {
    set_bit(state, node);
    const Word* added = &added_[size_t(node) * words_];
    for (int c = 0, w = memory_words_; c < cut_words_; ++c, w += 2) {
      if (!(added[w] | added[w + 1])) continue;
      for (Word cuts = add_counts(state + w, added + w, c); cuts; cuts &= cuts - 1)
        paid(64 * c + lowest_bit(cuts));
    }
  }

  // Counts the visit, and returns the penalties that it triggers.
  double visit(Word* state, int node) const {
    double penalty = 0;
    visit(state, node, [&](int cut) { penalty += penalties_[cut]; });
    return penalty;
  }

  // The penalties of a whole tour. Without `forgets`, every cut has a full memory. `state` gets the
  // last counts, if it is given.
  double penalty_of(const int16_t* begin, const int16_t* end, bool forgets, Word* state) const {
    double penalty = 0;
    for (int c = 0, w = memory_words_; c < cut_words_; ++c, w += 2) {
      // Paying once at the end spares the processor a branch that it cannot predict.
      Word counts[2] = {0, 0}, paid = 0;
      size_t last = 0;
      for (const int16_t* at = begin; at != end; last = *at++) {
        const size_t node = *at;
        if (forgets) {
          Word kept = kept_[last * words_ + w] & kept_[node * words_ + w];
          if (!edge_places_.empty()) kept |= edge_cuts_[edge_places_[last * size_ + node] + c];
          counts[0] &= kept, counts[1] &= kept;
        }
        const Word wrapped = add_counts(counts, &added_[node * words_ + w], c);
        add_penalties(wrapped & paid, c, kInfinity, penalty);
        paid |= wrapped;
      }
      add_penalties(paid, c, kInfinity, penalty);
      if (state) state[w] = counts[0], state[w + 1] = counts[1];
    }
    return penalty;
  }

  // Adds another state's nodes and counts.
  void merge(Word* state, const Word* other) const {
    for (int w = 0; w < memory_words_; ++w) state[w] |= other[w];
    for (int c = 0, w = memory_words_; c < cut_words_; ++c, w += 2)
      add_counts(state + w, other + w, c);
  }

  // Forgets the nodes, and leaves counts that can take just the old ones without wrapping.
  void complement(Word* state) const {
    std::fill_n(state, memory_words_, 0);
    for (int c = 0, w = memory_words_; c < cut_words_; ++c, w += 2) {
      state[w] = ~(state[w] | (state[w + 1] & thirds_[c]));
      state[w + 1] ^= ~thirds_[c];
    }
  }

  // Whether `first` can go wherever `second` can, at no more than `slack` in extra penalties.
  bool dominates(const Word* first, const Word* second, double slack) const {
    for (int w = 0; w < memory_words_; ++w) {
      if (first[w] & ~second[w]) return false;
    }
    double penalty = 0;
    for (int c = 0, w = memory_words_; c < cut_words_ && penalty <= slack; ++c, w += 2) {
      const Word higher = first[w] & ~second[w], lower = ~first[w] & second[w];
      add_penalties(higher | (~lower & first[w + 1] & ~second[w + 1]), c, slack, penalty);
    }
    return penalty <= slack;
  }

  // The penalties of joining two states; anything above `slack` once it is clear that they pass it.
  double join_penalty(const Word* first, const Word* second, double slack) const {
    for (int w = 0; w < memory_words_; ++w) {
      if (first[w] & second[w]) return kInfinity;
    }
    double penalty = 0;
    for (int c = 0, w = memory_words_; c < cut_words_ && penalty <= slack; ++c, w += 2) {
      add_penalties(wraps(first + w, second + w, c), c, slack, penalty);
    }
    return penalty;
  }

  // The most that a state can ever pay over an empty one.
  double open_penalty(const Word* state) const {
    double penalty = 0;
    for (int c = 0, w = memory_words_; c < cut_words_; ++c, w += 2) {
      add_penalties(state[w] | state[w + 1], c, kInfinity, penalty);
    }
    return penalty;
  }

  bool remembers_only(const Word* state, int node) const {
    for (int w = 0; w < memory_words_; ++w) {
      if (state[w] != (w == node >> 6 ? Word{1} << (node & 63) : 0)) return false;
    }
    return true;
  }

  Key key(const Word* state, int node) const {
    const Word* keyed = &keyed_[size_t(node) * words_];
    const uint8_t* bits = key_bits(node);
    // A key's bits are in the order of the state's.
    auto part = [&](int w) {
      const uint8_t* places = std::exchange(bits, bits + 64);
      if (extracts_)
        return extracted(state[w], keyed[w]) << places[lowest_bit(keyed[w] | Word{1} << 63)];
      Word own = 0;
      for (Word rest = state[w] & keyed[w]; rest; rest &= rest - 1)
        own |= Word{1} << places[lowest_bit(rest)];
      return own;
    };
    Key key;
    for (int w = 0; w < memory_words_; ++w) key.memory |= uint32_t(part(w));
    for (int w = memory_words_; w < words_; w += 2) key.cuts |= part(w);
    return key;
  }

 private:
  // The cuts in which two counts together reach the denominator.
  Word wraps(const Word* a, const Word* b, int c) const {
    return (a[0] & b[0]) | (a[1] & b[1] & (a[0] | b[0])) |
           (thirds_[c] & ((a[0] & b[1]) | (a[1] & b[0])));
  }

  // Returns the cuts that wrap.
  Word add_counts(Word* counts, const Word* added, int c) const {
    const Word wrapped = wraps(counts, added, c), skip = wrapped & thirds_[c];
    const Word low = counts[1] ^ added[1];
    counts[0] ^= added[0] ^ (counts[1] & added[1]) ^ (low & skip);
    counts[1] = low ^ skip;
    return wrapped;
  }

  void add_penalties(Word cuts, int c, double limit, double& sum) const {
    for (; cuts && sum <= limit; cuts &= cuts - 1) sum += penalties_[64 * c + lowest_bit(cuts)];
  }

  size_t key_offset(int node) const { return size_t(node) * 64 * (memory_words_ + cut_words_); }
  const uint8_t* key_bits(int node) const { return &key_bits_[key_offset(node)]; }

  void add_memory(const TourProblem& problem, int node) {
    const size_t row = size_t(node) * size_;
    thread_local std::vector<std::pair<double, int>> others;
    others.clear();
    for (int other = 1; other < size_; ++other) {
      if (other == node || !problem.memory[row + other]) continue;
      set_bit(&kept_[size_t(node) * words_], other);
      others.push_back({problem.costs[row + other], other});
    }
    const size_t bits = problem.resources.size() > 1 ? 32 - Key::kSideBits : 32;
    if (others.size() > bits) {
      std::nth_element(others.begin(), others.begin() + bits, others.end());
      others.resize(bits);
      std::sort(others.begin(), others.end(), [](auto a, auto b) { return a.second < b.second; });
    }
    for (size_t bit = 0; bit < others.size(); ++bit) {
      set_bit(&keyed_[size_t(node) * words_], others[bit].second);
      key_bits_[key_offset(node) + others[bit].second] = uint8_t(bit);
    }
  }

  void add_cuts(const std::vector<SubsetRow>& rows) {
    std::vector<const SubsetRow*> order;
    for (const SubsetRow& row : rows) order.push_back(&row);
    std::stable_sort(order.begin(), order.end(),
                     [](auto a, auto b) { return a->penalty > b->penalty; });
    if (rows.empty()) return;
    std::vector<double> keyed_penalties(size_t(size_) * 64);
    std::vector<uint8_t> counts(size_);
    for (const SubsetRow* row : order) {
      const int cut = int(penalties_.size()), w = memory_words_ + 2 * (cut / 64);
      const Word bit = Word{1} << (cut % 64);
      penalties_.push_back(row->penalty);
      if (row->denominator == 3) thirds_[cut / 64] |= bit;
      for (size_t k = 0; k < row->nodes.size(); ++k) {
        const int count = row->numerators[k] * (row->denominator == 2 ? 2 : 1);
        Word* added = &added_[size_t(row->nodes[k]) * words_ + w];
        if (count & 2) added[0] |= bit;
        if (count & 1) added[1] |= bit;
      }
      auto add_key = [&](int node) {
        const size_t at = size_t(node) * words_ + w;
        if (keyed_[at] & bit || counts[node] == 64) return;
        keyed_[at] |= bit;
        key_bits_[key_offset(node) + 64 * memory_words_ + cut] = counts[node];
        keyed_penalties[64 * node + counts[node]++] = row->penalty;
      };
      for (const auto* nodes : {&row->nodes, &row->memory}) {
        for (int node : *nodes) {
          kept_[size_t(node) * words_ + w] |= bit;
          kept_[size_t(node) * words_ + w + 1] |= bit;
          add_key(node);
        }
      }
      for (const auto& [first, second] : row->edges) {
        cuts_of_edge(first, second)[cut / 64] |= bit;
        add_key(first), add_key(second);
      }
    }
    for (int node = 1; node < size_; ++node)
      weigh(&keyed_penalties[64 * node], counts[node], weights_[node]);
  }

  Word* cuts_of_edge(size_t first, size_t second) {
    if (edge_places_.empty())
      edge_places_.resize(size_t(size_) * size_), edge_cuts_.resize(cut_words_);
    uint32_t& place = edge_places_[first * size_ + second];
    if (!place) {
      place = edge_places_[second * size_ + first] = uint32_t(edge_cuts_.size());
      edge_cuts_.resize(place + cut_words_);
    }
    return &edge_cuts_[place];
  }

  // One byte spans the six costliest penalties, about what two labels ever differ by.
  static void weigh(const double* penalties, int count, KeyWeights& weights) {
    // Outside the range of single precision, the filter goes without penalties.
    if (penalties[0] < 1e-20 || penalties[0] > 1e20) return;
    weights.bytes = (count + 7) / 8;
    double span = 0;
    for (int k = 0; k < 6; ++k) span += penalties[k];
    weights.scale = float(250 / span);
    for (int group = 0; group < 2 * weights.bytes; ++group) {
      double sums[16] = {0};
      for (int bits = 1; bits < 16; ++bits) {
        sums[bits] = sums[bits & (bits - 1)] + penalties[4 * group + lowest_bit(bits)];
        weights.sums[group][bits] = uint8_t(sums[bits] * weights.scale);
      }
    }
  }

  bool extracts_;
  int size_, memory_words_, cut_words_, words_;
  std::vector<Word> kept_, added_, keyed_;  // One state-shaped mask per node.
  std::vector<uint8_t> key_bits_;
  // Per arc, where the mask of the cuts that remember it starts. The first mask is empty.
  std::vector<uint32_t> edge_places_;
  std::vector<Word> edge_cuts_;
  std::vector<Word> thirds_;
  std::vector<double> penalties_;
  std::vector<KeyWeights> weights_;
};

}  // namespace pricing
