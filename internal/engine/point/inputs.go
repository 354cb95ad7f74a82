package point

import (
	"fmt"
	"maps"
	"slices"

	"warpscale/internal/base/host"
)

// Inputs maps each file that a model reads to the SHA-256 of its contents.
type Inputs map[string]string

// hashInputs returns nil if there are no files.
func hashInputs(paths []string) (inputs Inputs, err error) {
	for _, path := range paths {
		if inputs == nil {
			inputs = Inputs{}
		}
		if inputs[path], err = host.HashFile(path); err != nil {
			return nil, fmt.Errorf("the model's input file cannot be read: %w", err)
		}
	}
	return inputs, nil
}

// changed returns the first file that no longer has its contents, if there is one.
func (in Inputs) changed() (path string, found bool) {
	for _, path := range slices.Sorted(maps.Keys(in)) {
		if now, err := host.HashFile(path); err != nil || now != in[path] {
			return path, true
		}
	}
	return "", false
}
