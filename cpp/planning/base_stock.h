#pragma once

#include "planning/prices.h"

namespace dsirp {

// What a careful analyst would do without a planner. A stock's base level is the newsvendor's quantile,
// lost sale / (lost sale + holding), of its demand until the next delivery can come. A customer with a stock
// below that gets all its stocks topped up to it, plus the mean demand of the rest of its order interval.
//
// Returns the orders by cell, in whole lots, as they would be if every demand were its mean. With `top_up`
// off, they go only to the base level.
std::vector<float> base_stock_orders(const Window& window, const Prices& prices, bool top_up = true);

}  // namespace dsirp
