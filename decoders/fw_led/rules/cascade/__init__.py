"""DO against what the chips receive."""
