#pragma once

#include <vector>

#include "process/transitions.h"

// What follows from which moves are possible, whatever their probabilities.
namespace simcarlo::process {

struct CommunicatingClass {
  std::vector<int> states;  // in rising order
  bool closed = true;
  int period = 0;  // zero for a state that cannot return to itself
};

// In order of their first states.
std::vector<CommunicatingClass> communicating_classes(const Transitions& chain);

// Marks the states from which a path leads to `goal` without touching `barred`.
std::vector<char> can_reach(const Transitions& chain, std::vector<char> goal,
                            const std::vector<char>& barred);

}  // namespace simcarlo::process
