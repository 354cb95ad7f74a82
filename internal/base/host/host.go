// Package host answers questions about the real computer and the running
// program. Nothing that it says may reach a result.
package host

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"runtime"
)

// Executable returns a path from which this process can read its own program.
func Executable() string {
	if runtime.GOOS == "linux" {
		return "/proc/self/exe" // Still this program after a new build has taken its name.
	}
	path, _ := os.Executable() // Opening it reports the failure.
	return path
}

// Program returns a hash of the running executable. If that cannot be read it
// returns a random text, so that this program is never taken for another.
func Program() string {
	hash, err := HashFile(Executable())
	if err != nil {
		return rand.Text()
	}
	return hash
}

// HashFile returns the SHA-256 of a plain file's contents.
func HashFile(path string) (string, error) {
	// Reading a pipe would wait for ever, or take the data from its reader.
	if info, err := os.Stat(path); err != nil {
		return "", err
	} else if !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is not a plain file; save the data in one", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close() //nolint:errcheck // Only read.
	h := sha256.New()
	_, err = io.Copy(h, f)
	return hex.EncodeToString(h.Sum(nil)), err
}
