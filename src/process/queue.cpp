#include "process/queue.h"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/error.h"
#include "core/numbers.h"
#include "core/threads.h"

namespace simcarlo::process {
namespace {

constexpr std::size_t block = 1 << 16;

// The times at which the servers come free, as a binary heap.
class Servers {
 public:
  explicit Servers(std::size_t count) : count_(count), free_at_(count + 1, 0) {
    free_at_[count] = infinity;
  }

  double first_free() const { return free_at_[0]; }

  // Sinks the vacancy to the bottom whatever `time` is, which spares an unpredictable branch.
  void occupy_until(double time) {
    std::size_t place = 0;
    for (std::size_t child = 1; child < count_; child = 2 * place + 1) {
      child += free_at_[child + 1] < free_at_[child];
      const double next = free_at_[child];
      free_at_[place] = std::min(time, next);
      time = std::max(time, next);
      place = child;
    }
    free_at_[place] = time;
  }

 private:
  std::size_t count_;
  std::vector<double> free_at_;
};

// Merges the arrivals with the sorted departures. At a tie a departure comes first, unless the
// system is empty. `departures` may be the second half of path.time, which is read before it is
// overwritten.
int merge_events(const double* arrivals, const double* departures, std::size_t n,
                 const QueuePath path) {
  std::size_t arrived = 0;
  std::size_t departed = 0;
  int largest = 0;
  path.time[0] = 0;
  path.size[0] = 0;
  for (std::size_t event = 1; event <= 2 * n; ++event) {
    if (event % block == 0) poll();
    // Times are not negative, so their bits are in the same order, and those compare sooner.
    const std::uint64_t arrival = bits_of(arrived < n ? arrivals[arrived] : infinity);
    const std::uint64_t departure = bits_of(departures[departed]);
    const bool arrives = arrival < departure + (arrived == departed);
    arrived += arrives;
    departed += !arrives;
    path.time[event] = from_bits(std::min(arrival, departure));
    path.size[event] = static_cast<int>(arrived - departed);
    largest = std::max(largest, path.size[event]);
  }
  return largest;
}

}  // namespace

void draw_times(Distribution& law, const std::string& name, Stream& stream, double* times,
                std::size_t n) {
  // R code is asked just once, as it may replay a record or correlate its draws.
  const std::size_t at_once = law.native() ? 4096 : n;
  for (std::size_t first = 0; first < n; first += at_once) {
    poll();
    const std::size_t count = std::min(at_once, n - first);
    law.draw_block(stream, count, times + first);
    for (std::size_t i = first; i < first + count; ++i) {
      if (bits_of(times[i]) < bits_of(infinity) || times[i] == 0) continue;
      throw Error(
          "argument",
          "`" + name + "` gave the time " + format_number(times[i]) +
              ", but times must be finite and at least 0.\n"
              "Use a distribution on the positive numbers, such as mc_dist(\"gamma\", 2, 1).");
    }
  }
}

// The recursion of Kiefer and Wolfowitz (1955), "On the theory of queues with many servers".
// Servers come free in order of time, so the departures need no sorting.
int serve(std::size_t servers, const Customers& customers, const QueuePath& path) {
  const std::size_t n = customers.count;
  servers = std::min(servers, n);
  Progress progress("Serving customers", static_cast<double>(n));
  double now = 0;
  // Returns the customer's time of departure.
  const auto admit = [&](std::size_t i, double free_at) {
    if (i % block == block - 1) progress.advance(block);
    now += customers.arrival[i];
    const double start = std::max(now, free_at);
    customers.arrival[i] = now;
    customers.wait[i] = start - now;
    return customers.departure[i] = start + customers.service[i];
  };
  if (servers == 1) {
    double free_at = 0;
    for (std::size_t i = 0; i < n; ++i) free_at = admit(i, free_at);
    return merge_events(customers.arrival, customers.departure, n, path);
  }
  Servers pool(servers);
  double* const departures = path.time + n + 1;
  for (std::size_t i = 0; i < n; ++i) {
    if (i >= servers) departures[i - servers] = pool.first_free();
    pool.occupy_until(admit(i, pool.first_free()));
  }
  for (std::size_t i = n - servers; i < n; ++i) {
    departures[i] = pool.first_free();
    pool.occupy_until(infinity);
  }
  return merge_events(customers.arrival, departures, n, path);
}

void occupancy(const QueuePath& path, std::size_t events, double from, double to,
               std::size_t slices, std::size_t sizes, double* shares) {
  const double length = (to - from) / slices;
  std::size_t next = std::upper_bound(path.time, path.time + events, from) - path.time;
  double now = from;
  for (std::size_t slice = 1; slice <= slices; ++slice, shares += sizes) {
    poll();
    const double end = slice == slices ? to : from + slice * length;
    for (; next < events && path.time[next] < end; ++next) {
      shares[path.size[next - 1]] += path.time[next] - now;
      now = path.time[next];
    }
    shares[path.size[next - 1]] += end - now;
    now = end;
    for (std::size_t size = 0; size < sizes; ++size) shares[size] /= length;
  }
}

void batch_totals(const Customers& customers, std::size_t first, std::size_t batches,
                  double* totals) {
  const std::size_t kept = customers.count - first;
  for (std::size_t batch = 0; batch < batches; ++batch) {
    const std::size_t begin = first + kept * batch / batches;
    const std::size_t end = first + kept * (batch + 1) / batches;
    double waiting = 0;
    double serving = 0;
    std::size_t delayed = 0;
    for (std::size_t i = begin; i < end; ++i) {
      waiting += customers.wait[i];
      serving += customers.service[i];
      delayed += customers.wait[i] > 0;
    }
    totals[batch] = static_cast<double>(end - begin);
    totals[batch + batches] = waiting;
    totals[batch + 2 * batches] = waiting + serving;
    totals[batch + 3 * batches] = static_cast<double>(delayed);
  }
}

}  // namespace simcarlo::process
