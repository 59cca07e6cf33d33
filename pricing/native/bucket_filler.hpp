// Extends labels into one bucket, and keeps those that no other dominates.
#pragma once

#include "pricing/native/small_sorts.hpp"
#include "pricing/native/sweep.hpp"

namespace pricing {

// One worker's scratch space, for filling one bucket at a time. It has its own cache lines.
class alignas(128) Sweep::BucketFiller {
 public:
  BucketFiller(Sweep& sweep, const Sweep* guide, double threshold, Watchdog& watchdog)
      : sweep_(sweep),
        space_(sweep.space_),
        sides_(sweep.sides_),
        guide_(guide),
        threshold_(threshold),
        watchdog_(watchdog),
        cap_(sweep.settings_.bucket_cap),
        words_(sweep.label_words()) {}

  void extend_from_earlier_levels(int node) {
    if (!open(node)) return;
    const int level = sweep_.done_;
    const ptrdiff_t here = sweep_.at(0, level);
    const double* cheapest = sweep_.cheapest_.data();
    const auto& glances = sweep_.glances_[node];
    // The processor cannot foresee these tests, so they fill lists and take no branches.
    glanced_.resize(std::max(glanced_.size(), glances.size()));
    size_t count = 0;
    for (size_t k = 0; k < glances.size(); ++k) {
      const auto [cost, place] = glances[k];
      glanced_[count] = int(k);
      count +=
          (here + place >= 0) & (cheapest[std::max<ptrdiff_t>(here + place, 0)] + cost < cutoff_);
    }
    size_t sources = 0;
    for (size_t k = 0; k < count; ++k) {
      const Arc& arc = sweep_.arcs_[node][glanced_[k]];
      auto add = [&](int source, bool is_useful) {
        const size_t at = sweep_.at(arc.tail, std::max(source, 0));
        sources_[sources] = {at, &arc};
        sources += is_useful & (source >= 0) & (sweep_.floors_[at] + arc.cost < cutoff_);
      };
      if (sources_.size() < sources + level + 2) sources_.resize(2 * (sources + level + 2));
      const int last = level - arc.levels;
      const bool is_open = (level >= arc.first_level) & (level <= arc.last_level);
      // Labels that are too early wait for the arc's first level.
      for (int source = 0; source < (level == arc.first_level) * (last - 1); ++source)
        add(source, true);
      add(last - 1, is_open), add(last, is_open & (last < level));
    }
    for (size_t k = 0; k < sources; ++k) {
      const auto [at, arc] = sources_[k];
      for (const Entry& entry : sweep_.buckets_[at]) {
        if (entry.cost + arc->cost >= cutoff_) break;
        enqueue(entry, *arc);
      }
    }
    keep_undominated();
  }

  // `taken` counts, per short arc, the labels already extended along it. True if any was new.
  bool extend_within_level(int node, std::vector<size_t>& taken) {
    if (taken.empty() || !open(node)) return false;
    bool any = false;
    for (size_t k = 0; k < taken.size(); ++k) {
      const Arc& arc = sweep_.short_arcs_[node][k];
      for (const auto& source = sweep_.filling_[arc.tail]; taken[k] < source.size();) {
        const Entry& entry = source[taken[k]++];
        enqueue(entry, arc);
        any = true;
      }
    }
    keep_undominated();
    return any;
  }

  void account() { sweep_.account(steps_, watchdog_); }

 private:
  struct Candidate {
    Label label;
    Key key;
    size_t state;
    bool operator<(const Candidate& other) const {
      if (label.cost != other.label.cost) return label.cost < other.label.cost;
      return label.position < other.label.position;
    }
  };

  bool open(int node) {
    node_ = node;
    const Resource& resource = sweep_.resource();
    first_ = sweep_.done_ * sweep_.width_;
    last_ = std::min(first_ + sweep_.width_ - 1, resource.closing(node, sweep_.reversed_));
    const std::vector<Entry>& bucket = sweep_.filling_[node];
    ceiling_ = sweep_.ceilings_[node];
    if (cap_ && bucket.size() >= cap_) ceiling_ = std::min(ceiling_, bucket[cap_ / 2].cost);
    cutoff_ = ceiling_;
    if (guide_) {
      const double bound = guide_->cheapest(node, sweep_.span() - first_);
      if (bound == kInfinity) return false;
      cutoff_ = std::min(cutoff_, threshold_ - bound);
    }
    candidates_.clear();
    used_ = 0;
    if (cap_) least_costs_.reset(2 * cap_ - 1 + cap_ / 2);  // Some will be dominated.
    return first_ <= last_ && resource.opening(node, sweep_.reversed_) <= last_;
  }

  void enqueue(const Entry& entry, const Arc& arc) {
    const Load position = arc.position_after(entry.position);
    queue_[queued_] = {&entry, &arc};
    queued_ += (position >= first_) & (position <= last_) & (entry.position <= arc.latest) &
               !has_bit(entry.label->state(), node_);
    if (queued_ == queue_.size()) extend_queued();
  }

  void extend_queued() {
    built_for(sweep_.settings_.filter, [&] {
      const size_t count = std::exchange(queued_, 0);
      for (int choice = 0; choice < sides_.choices(); ++choice) {
        for (size_t k = 0; k < count; ++k) extend(*queue_[k].first, *queue_[k].second, choice);
      }
    });
  }

  void extend(const Entry& entry, const Arc& arc, int choice) {
    if (entry.cost + arc.cost >= cutoff_) return;
    const Load position = arc.position_after(entry.position);
    if (sweep_.enumerating() && entry.position < arc.earliest) return;
    Sides used;
    if (!sides_.advance(*entry.label, node_, choice, used)) return;
    if (sides_.count()) {
      const int place = node_ * SideResources::kGrades + sides_.least_grade(node_, used);
      if (entry.cost + arc.cost >= sweep_.graded_ceilings_[place]) return;
    }
    if (++steps_ > kStepsPerAccount) account();
    if (states_.size() < used_ + words_) states_.resize(2 * (used_ + words_));
    Word* state = &states_[used_];
    double cost = entry.cost + (arc.load_cost ? sweep_.cost_of(arc, entry.position) : arc.cost);
    const double arrival = cost;
    space_.carry(entry.label->state(), arc.tail, node_, state);
    cost += space_.visit(state, node_);
    if (cost >= ceiling_) return;
    sides_.store(used, state);
    const Key key = sides_.with_own_bits(space_.key(state, node_), node_, used);
    const Candidate candidate{{cost, position, entry.label, node_}, key, used_};
    if (!sweep_.enumerating() && is_dominated(candidate, 0)) return;
    if (guide_) {
      carried_.resize(space_.words());
      space_.carry(entry.label->state(), arc.tail, node_, carried_.data());
      double limit = threshold_ - arrival;
      const Arrival arrived{carried_.data(), sweep_.span() - position, used};
      if (!guide_->completion(node_, arrived, limit, false, steps_)) return;
    }
    if (sweep_.enumerating()) {
      LexCost lex_cost = sweep_.lex_cost(entry.label);
      lex_cost += sweep_.lex_cost(arc.tail, node_);
      state[words_ - 2] = Word(lex_cost.cost), state[words_ - 1] = Word(lex_cost.tie);
    }
    candidates_.push_back(candidate);
    used_ += words_;
    if (cap_) {
      least_costs_.offer(cost);
      ceiling_ = std::min(ceiling_, least_costs_.greatest());
      cutoff_ = std::min(cutoff_, ceiling_);
    }
  }

  bool uses_no_more(const Label& old, const Candidate& candidate) const {
    return old.position <= candidate.label.position &&
           sides_.uses_no_more(old.state(), &states_[candidate.state]);
  }
  LexCost lex_cost(const Candidate& candidate) const {
    return sweep_.lex_cost(&states_[candidate.state]);
  }

  bool is_dominated(const Candidate& candidate, size_t begin) {
    const LabelIndex& index = sweep_.index_[node_];
    const double limit = candidate.label.cost + sweep_.settings_.tie;
    const double leniency = sweep_.settings_.leniency;
    // Among near ties, the blocks that are skipped take most of the time.
    if (sweep_.settings_.tie < 0) steps_ += 1 + (index.size() - begin) / 256;
    return index.any_of(begin, index.size(), limit, ~candidate.key, float(leniency), steps_,
                        [&](const Label& old) {
                          return uses_no_more(old, candidate) &&
                                 space_.dominates(old.state(), &states_[candidate.state],
                                                  leniency * (limit - old.cost));
                        });
  }

  // Enumeration (Baldacci, Christofides and Mingozzi 2008) compares only paths through the same
  // nodes, and by their true costs.
  void keep_best_of_each_set() {
    const int words = space_.memory_words();
    size_t size = 16, kept = 0;
    while (size < 2 * candidates_.size()) size *= 2;
    slots_.assign(size, -1);
    for (const Candidate& candidate : candidates_) {
      const Word* set = &states_[candidate.state];
      Word hash = hash_words(set, words);
      auto differs = [&](int slot) {
        return slot >= 0 && !(same_words(set, &states_[candidates_[slot].state], words) &&
                              lex_cost(candidate).is_rival_of(lex_cost(candidates_[slot])));
      };
      while (differs(slots_[hash & (size - 1)])) ++hash;
      int& slot = slots_[hash & (size - 1)];
      if (slot < 0) {
        candidates_[slot = int(kept++)] = candidate;
      } else if (lex_cost(candidate) < lex_cost(candidates_[slot])) {
        candidates_[slot] = candidate;
      }
    }
    candidates_.resize(kept);
    steps_ += 5 * candidates_.size();
  }

  // With time, a cheaper path through the same nodes must also be no later.
  void keep_unbeaten_of_each_set() {
    LabelsBySet& labels = sweep_.by_set_[node_];
    std::sort(candidates_.begin(), candidates_.end(),
              [&](const Candidate& a, const Candidate& b) { return lex_cost(a) < lex_cost(b); });
    for (const Candidate& candidate : candidates_) {
      if ((steps_ += 6) > kStepsPerAccount) account();
      auto beats = [&](const Label& old) {
        const LexCost own = lex_cost(candidate), other = sweep_.lex_cost(&old);
        return !(own < other) && own.is_rival_of(other) && uses_no_more(old, candidate);
      };
      if (!labels.any_of(&states_[candidate.state], beats)) labels.add(keep(candidate));
    }
  }

  const Label* keep(const Candidate& candidate) {
    const Label* label =
        sweep_.index_[node_].add(candidate.label, &states_[candidate.state], candidate.key);
    sweep_.filling_[node_].push_back({label->cost, label->position, label});
    return label;
  }

  // Candidates have passed the older labels; cheapest first, they now face each other.
  void keep_undominated() {
    extend_queued();
    if (candidates_.empty()) return;
    if (!sweep_.by_set_.empty()) return keep_unbeaten_of_each_set();
    if (sweep_.enumerating()) keep_best_of_each_set();
    const bool is_few = candidates_.size() <= kFew;
    if (!is_few) std::sort(candidates_.begin(), candidates_.end());
    built_for(sweep_.settings_.filter, [&] {
      const size_t count = is_few ? order_few() : candidates_.size();
      const LabelIndex& index = sweep_.index_[node_];
      for (size_t k = 0, begin = index.size(); k < count; ++k) {
        const Candidate& candidate = is_few ? *order_[k] : candidates_[k];
        if (steps_ > kStepsPerAccount) account();
        if (k && !sweep_.enumerating() && is_dominated(candidate, begin)) continue;
        keep(candidate);
        if (index.size() - begin == cap_) break;
      }
    });
  }

  // Sorts the candidates that the ceiling has not since ruled out. Returns their number.
  size_t order_few() {
    double costs[kFew], ties[kFew];
    const Candidate* left[kFew];
    size_t count = 0;
    for (const Candidate& candidate : candidates_) {
      const Load offset = std::min<Load>(candidate.label.position - first_, Load{1} << 40);
      costs[count] = candidate.label.cost, ties[count] = double(offset * Load{kFew} + Load(count));
      left[count] = &candidate;
      count += candidate.label.cost <= ceiling_;
    }
    for (size_t k = 0; k < count; ++k) order_[rank_of(k, costs, ties, count)] = left[k];
    return count;
  }

  static constexpr size_t kFew = 96;

  Sweep& sweep_;
  const StateSpace& space_;
  const SideResources& sides_;
  const Sweep* guide_;
  double threshold_;
  Watchdog& watchdog_;
  size_t cap_, words_;

  int node_ = 0;
  Load first_ = 0, last_ = 0;  // The positions that belong in the bucket.
  // Limits on a label's cost, and on its cost before the visit's penalties. A completion bound
  // limits only the second, since the guide's labels have paid for the same visit.
  double ceiling_ = 0, cutoff_ = 0;
  std::vector<Candidate> candidates_;
  std::vector<Word> states_, carried_;
  std::vector<int> slots_, glanced_;
  std::array<std::pair<const Entry*, const Arc*>, 16> queue_{};
  size_t queued_ = 0;
  std::vector<std::pair<size_t, const Arc*>> sources_;  // Buckets to extend.
  std::array<const Candidate*, kFew> order_{};
  LeastValues least_costs_;
  size_t used_ = 0;
  uint64_t steps_ = 0;
};

}  // namespace pricing
