"""A site that runs itself: from its stored request and its readings to each plan, and to what it cost."""
