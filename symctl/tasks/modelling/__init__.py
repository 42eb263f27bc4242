"""From equations, diagrams and transfer functions to state-space models, and back."""
