#pragma once

#include <vector>

namespace dsirp {

// What the dispatcher has decided for a window. Each list may be empty, or end before the window does.
struct Instructions {
  std::vector<char> must_visit;              // by period and customer
  std::vector<std::vector<int>> in_service;  // by period and vehicle type: how many
  // By cell: a delivery that is settled, or below 0 none. It takes room on a vehicle, and nothing may be
  // added to it. Its goods are among the lots that are on their way.
  std::vector<float> settled;
  // By customer, on a visit in the first period. One below 0 keeps a visit that was already announced.
  std::vector<float> visit_fees;
};

}  // namespace dsirp
