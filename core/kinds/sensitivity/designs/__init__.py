"""Go/no-go designs: the rules that choose each trial's level."""
