// Limits and threads for every native loop.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace pricing {

// Calls `poll` every few milliseconds on the thread that made it. Python's poll raises when the
// deadline, the memory cap or the stop flag says so, and on Ctrl-C; the exception unwinds the loop.
class Watchdog {
 public:
  explicit Watchdog(std::function<void()> poll) : poll_(std::move(poll)) {}

  void check() {
    if (failed_.load(std::memory_order_relaxed)) throw Abandoned{};
    if (std::this_thread::get_id() != owner_ || Clock::now() < next_poll_) return;
    poll_();
    next_poll_ = Clock::now() + kInterval;
  }

  // Runs task(item, worker) for each item in [0, count). The first exception ends all workers.
  template <class Task>
  void for_each(int count, int threads, Task task) {
    if (threads <= 1) {
      for (int item = 0; item < count; ++item) task(item, 0);
      return check();
    }
    std::atomic<int> next{0}, running{threads - 1};
    std::exception_ptr error;
    auto guarded = [&](auto work) {
      try {
        work();
      } catch (...) {
        if (!failed_.exchange(true)) error = std::current_exception();
      }
    };
    auto work = [&](int worker) {
      for (int item; !failed_ && (item = next++) < count;) task(item, worker);
    };
    std::vector<std::thread> helpers;
    guarded([&] {
      for (int worker = 1; worker < threads; ++worker) {
        helpers.emplace_back([&, worker] {
          guarded([&] { work(worker); });
          --running;
        });
      }
      work(0);
      for (check(); running > 0; check()) std::this_thread::yield();
    });
    for (std::thread& helper : helpers) helper.join();
    if (failed_.exchange(false)) std::rethrow_exception(error);
  }

 private:
  using Clock = std::chrono::steady_clock;
  struct Abandoned {};
  static constexpr std::chrono::milliseconds kInterval{10};

  std::function<void()> poll_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point next_poll_ = Clock::now() + kInterval;
  std::atomic<bool> failed_{false};
};

}  // namespace pricing
