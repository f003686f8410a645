"""What a solution comes to: in figures, words and pictures. Every kind of output shares them."""
