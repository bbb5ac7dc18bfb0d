"""From measurements and expectations to checks, and the one place where a verdict is made."""
