"""Small hydro: flows at a weir, and the power and energy in them."""
