package cosim

import "warpscale/machine"

// The engine is generic, so it is compiled in the package that gives it a model's types.
// Go inlines the machine's small functions there only if this package has inlined them too.
var _ = machine.New[struct{}]
