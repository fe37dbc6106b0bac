"""What the commands share: options, running, and printing or writing what they return."""
