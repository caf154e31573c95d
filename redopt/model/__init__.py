"""What a system is: frozen, validated data."""
