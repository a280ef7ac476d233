"""Fractal curves: f(L_n t) = g(L_n t) + α (f(t) − b(t)), with a germ g, a base b and maps L."""
