"""What a model is made of: parameter blocks, a cross-section, dynamics, noise and measurements."""
