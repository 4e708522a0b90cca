#pragma once

#include <cstddef>
#include <string>

#include "random/distribution.h"

// A first-come, first-served queue with identical servers and unlimited waiting room.
namespace simcarlo::process {

// One element for each customer.
struct Customers {
  std::size_t count;
  double* arrival;
  double* wait;
  const double* service;
  double* departure;
};

// The number in the system from each time on. It starts empty at time zero, so there are
// 2 count + 1 elements.
struct QueuePath {
  double* time;
  int* size;
};

// Draws n times from `law`. `name` is the argument to blame for a negative or infinite one.
void draw_times(Distribution& law, const std::string& name, Stream& stream, double* times,
                std::size_t n);

// Takes the customers' service times, and the gaps between arrivals in place of the arrival times.
// Fills in the rest and the path, and returns the largest size.
int serve(std::size_t servers, const Customers& customers, const QueuePath& path);

// Cuts the time from `from` to `to` into equal slices, and adds to shares[size + slice * sizes] the
// share of each slice spent at each size.
void occupancy(const QueuePath& path, std::size_t events, double from, double to,
               std::size_t slices, std::size_t sizes, double* shares);

// Cuts the customers from `first` on into nearly equal batches, and fills the batches x 4 array
// with their numbers, total waits, total times in the system, and the numbers that had to wait.
void batch_totals(const Customers& customers, std::size_t first, std::size_t batches,
                  double* totals);

}  // namespace simcarlo::process
