"""What a campaign is made of: its plan, its results and their log, and its evaluation."""
