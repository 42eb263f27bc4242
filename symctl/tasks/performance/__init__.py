"""How well a loop follows its reference: errors, the step response, and specifications."""
