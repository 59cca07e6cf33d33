// Route enumeration: joins all pairs of elementary half paths that fit within a threshold.
#include <mutex>

#include "pricing/native/labelling.hpp"

namespace pricing {

namespace {

// The best-ranked tour on each node set, in an open-addressed table.
class TourTable {
 public:
  TourTable(int words, size_t most) : words_(words), most_(most), slots_(1024, -1), set_(words) {}

  void offer(const Label* front, const Label* back, Rank rank) {
    const std::lock_guard<std::mutex> lock(mutex_);
    for (int w = 0; w < words_; ++w) set_[w] = front->state()[w] | (back ? back->state()[w] : 0);
    int& slot = find(set_.data());
    if (slot >= 0) {
      if (rank < tours_[slot].rank) tours_[slot] = {front, back, rank};
      return;
    }
    if (tours_.size() == most_) throw WorkLimitReached{};
    slot = int(tours_.size());
    tours_.push_back({front, back, rank});
    sets_.insert(sets_.end(), set_.begin(), set_.end());
    if (2 * tours_.size() < slots_.size()) return;
    slots_.assign(4 * slots_.size(), -1);
    for (size_t k = 0; k < tours_.size(); ++k) find(&sets_[k * words_]) = int(k);
  }

  TourList list(bool symmetric) const {
    TourList list;
    for (const Halves& halves : tours_) {
      Tour tour = joined(halves.front, halves.back);
      if (symmetric && tour.back() < tour.front()) std::reverse(tour.begin(), tour.end());
      list.nodes.insert(list.nodes.end(), tour.begin(), tour.end());
      list.starts.push_back(list.nodes.size());
    }
    return list;
  }

 private:
  struct Halves {
    const Label *front, *back;
    Rank rank;
  };

  int& find(const Word* set) {
    for (Word hash = hash_words(set, words_);; ++hash) {
      int& slot = slots_[hash & (slots_.size() - 1)];
      if (slot < 0 || std::equal(set, set + words_, &sets_[size_t(slot) * words_])) return slot;
    }
  }

  int words_;
  size_t most_;
  std::mutex mutex_;
  std::vector<int> slots_;
  std::vector<Word> set_, sets_;
  std::vector<Halves> tours_;
};

}  // namespace

TourList Labelling::all_tours(double threshold, size_t most, Watchdog& watchdog) const {
  TourTable table(space_.memory_words(), most);
  auto rank_to = [&](const Label* front, int head) {
    Rank rank = first_.rank(front);
    rank += first_.rank(front->node, head);
    return rank;
  };
  each_end([=](int) { return threshold; },
           [&](const Label* front, double) { table.offer(front, nullptr, rank_to(front, 0)); },
           [&](const Label* front, int head, const Word* carried, double cost, Load room,
               uint64_t& steps) {
             second().each_completion(head, carried, room, threshold - cost, steps,
                                      [&](const Label& back, double) {
                                        Rank rank = rank_to(front, head);
                                        rank += second().rank(&back);
                                        table.offer(front, &back, rank);
                                        steps += 2;
                                      });
           },
           watchdog);
  return table.list(symmetric_);
}

}  // namespace pricing
