#pragma once

#include "planning/window.h"

namespace dsirp {

// Sets of products such that none replaces one of another set. So each can be played on its own.
std::vector<std::vector<int>> independent_groups(const Window& window);

// The window as if it had only this set.
Window with_products(const Window& window, std::span<const int> products);

}  // namespace dsirp
