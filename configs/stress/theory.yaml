name: theory
