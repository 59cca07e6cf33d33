// One node's labels in an enumeration with time, found by the set of nodes that they have visited.
#pragma once

#include "pricing/native/label_index.hpp"

namespace pricing {

class LabelsBySet {
 public:
  explicit LabelsBySet(int words) : words_(words), slots_(8) {}

  template <class Accept>
  bool any_of(const Word* set, Accept accept) const {
    const Word hash = hash_words(set, words_);
    for (size_t at = hash; slots_[at &= slots_.size() - 1].label; ++at) {
      const Label& label = *slots_[at].label;
      if (slots_[at].hash == hash && same_words(set, label.state(), words_) && accept(label))
        return true;
    }
    return false;
  }

  void add(const Label* label) {
    if (2 * ++size_ > slots_.size()) {
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(4 * slots_.size()))) {
        if (slot.label) place(slot);
      }
    }
    place({hash_words(label->state(), words_), label});
  }

 private:
  struct Slot {
    Word hash = 0;
    const Label* label = nullptr;
  };

  void place(const Slot& slot) {
    size_t at = slot.hash;
    while (slots_[at &= slots_.size() - 1].label) ++at;
    slots_[at] = slot;
  }

  int words_;
  size_t size_ = 0;
  std::vector<Slot> slots_;
};

}  // namespace pricing
