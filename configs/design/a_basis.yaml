content: 0.99
confidence: 0.95
