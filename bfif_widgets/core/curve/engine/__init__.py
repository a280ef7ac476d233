"""f(L_n t) = g(L_n t) + α (f(t) − b(t)), with the germ g, base b, α and maps L as parts."""
