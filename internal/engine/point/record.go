package point

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"warpscale/internal/engine/cosim"
)

// Version is the release of Warpscale. It is a constant, and not read from the
// build, so that every build of one source writes the same records.
const Version = "0.2.0"

// Format is the number of the record format that this program reads and writes.
const Format = 1

// maxRecord is far above any real record; it only keeps a wrong file out of memory.
const maxRecord = 4 << 20

// A Record is a finished run: all that is needed to run it again, and what it gave.
type Record struct {
	Format  int    `json:"format"`
	Version string `json:"version"`
	Point
	Marks
	cosim.Outcome
	// Keys holds every key of the machine, the kernel and the model, as text.
	Keys map[string]string `json:"keys"`
	// Inputs holds the files that the model declared.
	Inputs Inputs `json:"inputs,omitempty"`
}

// Encode returns the record as its file holds it.
func (r Record) Encode() ([]byte, error) {
	data, err := json.MarshalIndent(r, "", " ")
	return append(data, '\n'), err
}

// ReadRecord reads a record's file. Fields that a later version added are ignored.
func ReadRecord(path string) (Record, error) {
	f, err := os.Open(path)
	if err != nil {
		return Record{}, err
	}
	defer f.Close() //nolint:errcheck // Only read.
	data, err := io.ReadAll(io.LimitReader(f, maxRecord))
	if err != nil {
		return Record{}, err
	}
	r, err := DecodeRecord(data)
	if err != nil {
		return Record{}, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// DecodeRecord is the inverse of [Record.Encode].
func DecodeRecord(data []byte) (Record, error) {
	const remedy = "records are the files that scale writes under runs/"
	var r Record
	err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &r)
	switch {
	case r.Format > Format:
		return Record{}, fmt.Errorf("the record has format %d and this program reads format %d; use a later version", r.Format, Format)
	case err != nil:
		return Record{}, fmt.Errorf("not a whole run record (%w); %s", err, remedy)
	case r.Format != Format || r.Model == "" || r.Status == "" || len(r.Keys) == 0:
		return Record{}, errors.New("not a run record: it lacks the format, model, status or keys; " + remedy)
	}
	return r, nil
}
