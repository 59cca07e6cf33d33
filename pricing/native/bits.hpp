// Sets as arrays of bits.
#pragma once

#include <cstdint>

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace pricing {

using Word = uint64_t;

inline int lowest_bit(Word word) {
#ifdef _MSC_VER
  return int(_tzcnt_u64(word));
#else
  return __builtin_ctzll(word);
#endif
}

// The bits of `word` under `mask`, moved together. Only for a processor that `extracts_bits`.
#if defined(__GNUC__) && defined(__x86_64__)
inline bool extracts_bits() {
  return __builtin_cpu_supports("bmi2") && !__builtin_cpu_is("amdfam17h");  // Slow on that.
}
inline Word extracted(Word word, Word mask) {
  // Without `volatile`, the compiler may run it ahead of the test for the processor.
  asm volatile("pextq %2, %1, %0" : "=r"(word) : "r"(word), "r"(mask));
  return word;
}
#else
inline bool extracts_bits() { return false; }
inline Word extracted(Word, Word) { return 0; }
#endif

inline bool has_bit(const Word* words, int bit) { return words[bit >> 6] >> (bit & 63) & 1; }
inline void set_bit(Word* words, int bit) { words[bit >> 6] |= Word{1} << (bit & 63); }

}  // namespace pricing
