"""The paper's method, Bernstein fractal interpolation, and the field's other constructions."""
