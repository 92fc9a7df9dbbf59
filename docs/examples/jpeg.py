"""Resynchronize a JPEG Huffman decoder after a flipped bit."""

import carefulsync as cs

# Category to codeword: ITU-T T.81, table K.3.
CODE = {0: "00", 1: "010", 2: "011", 3: "100", 4: "101", 5: "110"}
CODE |= {category: "1" * (category - 3) + "0" for category in range(6, 12)}
SYMBOLS = {codeword: category for category, codeword in CODE.items()}


def decode(bits):
    symbols, prefix = [], ""
    for bit in bits:
        prefix += bit
        if prefix in SYMBOLS:
            symbols.append(SYMBOLS[prefix])
            prefix = ""
    return symbols


found = cs.shortest_csw(cs.PFA.from_prefix_code(CODE), target="")
assert found is not None
marker = "".join(found.word)
print("The marker is", marker)

message = [2, 2, 2, 2]
head, tail = CODE[3] + CODE[2], "".join(CODE[symbol] for symbol in message)
damaged = "0" + head[1:]
print("Sent:              ", decode(head + tail))
print("One bit flipped:   ", decode(damaged + tail))
print("Flipped, and marker:", decode(damaged + marker + tail))
assert decode(damaged + tail)[-4:] != message
assert decode(damaged + marker + tail)[-4:] == message
