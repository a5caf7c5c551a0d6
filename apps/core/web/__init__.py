"""What every view shares: request bodies, forms, error pages, rate limits and headers."""
