"""Why a fault has happened, as far as the capture holds evidence of it."""
