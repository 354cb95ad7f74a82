// Package atomicfile writes files so that a reader, a crash or a full disk
// leaves either the old contents or the new, never a part of them.
package atomicfile

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const partialPrefix = ".partial-"

// Write replaces the file at path with data. A file that already holds data is
// left alone, so that its time tells when it last changed.
func Write(path string, data []byte) error {
	if holds(path, data) {
		return nil
	}
	return Stream(path, writing(data))
}

// Stream replaces the file at path with what write writes, unless that fails.
func Stream(path string, write func(io.Writer) error) error {
	partial := filepath.Join(filepath.Dir(path), partialPrefix+rand.Text())
	err := create(partial, write)
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err == nil {
		return nil
	}
	_ = os.Remove(partial) // It may never have been made.
	// The name of the partial file would only confuse the reader.
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// Probe reports whether files can be written in dir.
func Probe(dir string) error {
	partial := filepath.Join(dir, partialPrefix+rand.Text())
	err := create(partial, writing([]byte{0}))
	_ = os.Remove(partial) // Sweep takes what is left.
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w", dir, errors.Unwrap(err))
	}
	return nil
}

// Sweep removes what killed writers left in dir. Nobody may be writing there.
func Sweep(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), partialPrefix) {
			if e := os.Remove(filepath.Join(dir, e.Name())); !errors.Is(e, fs.ErrNotExist) {
				err = errors.Join(err, e)
			}
		}
	}
	return err
}

func holds(path string, data []byte) bool {
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() != int64(len(data)) {
		return false
	}
	old, err := os.ReadFile(path)
	return err == nil && bytes.Equal(old, data)
}

func writing(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// create differs from os.CreateTemp in that the umask alone decides who may read.
func create(path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(f); err == nil {
		err = f.Sync()
	}
	return cmp.Or(err, f.Close())
}
