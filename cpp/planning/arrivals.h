#pragma once

#include "planning/window.h"

namespace dsirp {

// Works out the rest of a window's timing. In a window with links, `usual_link` must be set.
void complete_timing(Window& window);

// The window as the fleet's deliveries will find it: without the periods of the lead time, and with the stock
// that mean demand leaves after them. Visits are planned on this, and then played on the whole window.
Window on_arrival(const Window& window);

}  // namespace dsirp
