"""One module per public function: it reads the inputs, calls a method and writes the outputs."""
