#pragma once

#include "planning/prices.h"
#include "routing/solution.h"

namespace dsirp {

// Makes a window ready to be planned on its links alone. After the periods whose `trips` are given, the fleet
// gets a link to each stock, at what it usually costs. Each node gets its usual link: the cheapest by which
// goods can come in time. The links are put in waves, upstream first.
//
// Returns each link's position before that, which for the fleet's is past the given ones.
std::vector<int> arrange_links(Window& window, const Prices& prices, std::span<const Trips> trips);

// What a unit costs on each link, with its share of the fixed cost at the economic order interval.
std::vector<float> full_prices(const Window& window, const Prices& prices);

}  // namespace dsirp
