"""Where a routine finds each member of a layer's struct, read from the kernels' headers."""

import functools
import re

from jaxhar.export.c.join import KERNELS


@functools.cache
def field_offsets(struct: str) -> dict[str, int]:
    """In bytes. On a 32-bit core, each member is a word or a struct."""
    headers = "".join(path.read_text(encoding="utf-8") for path in KERNELS.glob("*.h"))
    code = re.sub(r"/\*.*?\*/", "", headers, flags=re.DOTALL)
    structs = {name: body for body, name in re.findall(r"struct \{([^}]*)\} (\w+);", code)}
    structs |= {
        f"{tag}_layer": body for tag, body in re.findall(r"struct (\w+) \{([^}]*)\};", code)
    }

    def members(name: str) -> list[str]:
        found = []
        for declaration in structs[name].split(";")[:-1]:
            kind = declaration.split()[0]
            declaration = re.sub(r"\(\*(\w+)\).*", r"*\1", declaration, flags=re.DOTALL)
            for member in re.findall(r"(\w+)\s*(?:,|$)", declaration):
                is_struct = kind in structs and "*" not in declaration
                found += [f"{member}.{inner}" for inner in members(kind)] if is_struct else [member]
        return found

    return {member: 4 * index for index, member in enumerate(members(struct))}
