// Route enumeration: joins all pairs of elementary half paths that fit within a threshold.
#include <mutex>

#include "pricing/native/labelling.hpp"

namespace pricing {

namespace {

constexpr int kStepsPerTour = 10;  // Its place in the table is rarely in the cache.

// The lexicographically least tour on each node set, in an open-addressed table.
class TourTable {
 public:
  TourTable(int words, size_t most) : words_(words), most_(most), slots_(1024), set_(words) {}

  void offer(const Label* front, const Label* back, LexCost lex_cost) {
    const std::lock_guard<std::mutex> lock(mutex_);
    for (int w = 0; w < words_; ++w) set_[w] = front->state()[w] | (back ? back->state()[w] : 0);
    const uint32_t hash = uint32_t(hash_words(set_.data(), words_));
    size_t at = hash;
    for (; slots_[at &= slots_.size() - 1].tour >= 0; ++at) {
      const size_t tour = slots_[at].tour;
      if (slots_[at].hash != hash || !same_words(set_.data(), &sets_[tour * words_], words_))
        continue;
      if (!lex_cost.is_rival_of(tours_[tour].lex_cost)) continue;
      if (lex_cost < tours_[tour].lex_cost) tours_[tour] = {front, back, lex_cost};
      return;
    }
    if (tours_.size() == most_) throw WorkLimitReached{};
    slots_[at] = {int(tours_.size()), hash};
    tours_.push_back({front, back, lex_cost});
    sets_.insert(sets_.end(), set_.begin(), set_.end());
    if (2 * tours_.size() >= slots_.size()) grow();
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
    LexCost lex_cost;
  };

  struct Slot {
    int tour = -1;
    uint32_t hash = 0;
  };

  void grow() {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(4 * slots_.size()))) {
      if (slot.tour < 0) continue;
      size_t at = slot.hash;
      while (slots_[at &= slots_.size() - 1].tour >= 0) ++at;
      slots_[at] = slot;
    }
  }

  int words_;
  size_t most_;
  std::mutex mutex_;
  std::vector<Slot> slots_;
  std::vector<Word> set_, sets_;
  std::vector<Halves> tours_;
};

}  // namespace

TourList Labelling::all_tours(double threshold, size_t most, Watchdog& watchdog) const {
  TourTable table(space_.memory_words(), most);
  auto lex_cost_to = [&](const Label* front, int head) {
    LexCost lex_cost = first_.lex_cost(front);
    lex_cost += first_.lex_cost(front->node, head);
    return lex_cost;
  };
  each_end([=](int) { return threshold; },
           [&](const Label* front, double) { table.offer(front, nullptr, lex_cost_to(front, 0)); },
           [&](const Label* front, int head, const Sweep::Arrival& arrival, double cost,
               uint64_t& steps) {
             second().each_completion(head, arrival, threshold - cost, steps,
                                      [&](const Label& back, double) {
                                        LexCost lex_cost = lex_cost_to(front, head);
                                        lex_cost += second().lex_cost(&back);
                                        table.offer(front, &back, lex_cost);
                                        steps += kStepsPerTour;
                                      });
           },
           watchdog);
  return table.list(symmetric_);
}

}  // namespace pricing
