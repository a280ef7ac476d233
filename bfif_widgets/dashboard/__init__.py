"""The widgets. Controls write to a model, the model builds an interpolant, and views draw it."""
