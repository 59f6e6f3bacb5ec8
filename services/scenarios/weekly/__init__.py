"""The weekly outlook of a hydro-dominated market: risk factors, balances and the value of water."""
