"""The widgets. Controls write to a state, the state builds an interpolant, and views draw it."""
