"""What goes out: samples, meshes, LaTeX and Python."""
