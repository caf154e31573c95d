"""The life of warm and cold spares that are never repaired, by closed form or by convolution."""
