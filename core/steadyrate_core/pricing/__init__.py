"""From what a risk costs to what it is charged: plan → limits → rates, and a quote's steps."""
