package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func untar(t *testing.T, data []byte) (files []file) {
	t.Helper()
	plain, err := gzip.NewReader(bytes.NewReader(data))
	must(t, err)
	for archive := tar.NewReader(plain); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return files
		}
		must(t, err)
		data, err := io.ReadAll(archive)
		must(t, err)
		files = append(files, file{header.Name, header.FileInfo().Mode(), data})
	}
}

func unzip(t *testing.T, data []byte) (files []file) {
	t.Helper()
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	for _, member := range archive.File {
		data, err := fs.ReadFile(archive, member.Name)
		must(t, err)
		files = append(files, file{member.Name, member.Mode(), data})
	}
	return files
}

func tinyRepository() fstest.MapFS {
	return fstest.MapFS{
		"go.mod":            {Data: []byte("module tiny\n")},
		"cmd/tool/main.go":  {Data: []byte("package main\nfunc main() { print(\"built\") }\n")},
		"README.md":         {Data: []byte("read me")},
		"docs/a/page.md":    {Data: []byte("a page")},
		"docs/.page.md.swp": {Data: []byte("an editor's")},
	}
}

func TestArchivesUnpackAndRepeat(t *testing.T) {
	manual, err := readManual(tinyRepository())
	must(t, err)
	files := append([]file{{"tool", 0o755, []byte("\x7fELF")}}, manual...)
	want := []file{
		{"top/tool", 0o755, []byte("\x7fELF")},
		{"top/README.md", 0o644, []byte("read me")},
		{"top/docs/a/page.md", 0o644, []byte("a page")},
	}
	for name, format := range map[string]struct {
		pack   func(io.Writer, string, []file) error
		unpack func(*testing.T, []byte) []file
	}{"tar.gz": {writeTarGz, untar}, "zip": {writeZip, unzip}} {
		var first, second bytes.Buffer
		must(t, format.pack(&first, "top", files))
		must(t, format.pack(&second, "top", files))
		if !bytes.Equal(first.Bytes(), second.Bytes()) {
			t.Errorf("two %s archives differ", name)
		}
		if diff := cmp.Diff(want, format.unpack(t, first.Bytes()), cmp.AllowUnexported(file{})); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestReleasedCommandRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the compiler")
	}
	root, r := t.TempDir(), release{"v1.2.3", t.TempDir(), []target{{runtime.GOOS, runtime.GOARCH}}}
	must(t, os.CopyFS(root, tinyRepository()))
	must(t, r.make(t.Context(), root, io.Discard))

	name, unpack := fmt.Sprintf("warpscale-v1.2.3-%s-%s.tar.gz", runtime.GOOS, runtime.GOARCH), untar
	if runtime.GOOS == "windows" {
		name, unpack = strings.Replace(name, ".tar.gz", ".zip", 1), unzip
	}
	archive, err := os.ReadFile(filepath.Join(r.out, name))
	must(t, err)
	sums, err := os.ReadFile(filepath.Join(r.out, "SHA256SUMS"))
	must(t, err)
	if want := fmt.Sprintf("%x  %s\n", sha256.Sum256(archive), name); string(sums) != want {
		t.Errorf("the checksums are %q, want %q", sums, want)
	}
	tool := unpack(t, archive)[0]
	path := filepath.Join(t.TempDir(), filepath.Base(tool.name))
	must(t, os.WriteFile(path, tool.data, tool.mode))
	if output, err := exec.Command(path).CombinedOutput(); err != nil || string(output) != "built" {
		t.Errorf("the command printed %q (%v), want \"built\"", output, err)
	}
}

func TestFlags(t *testing.T) {
	if r, err := parse([]string{"-version", "v0.1.0"}, io.Discard); err != nil || len(r.targets) != 6 {
		t.Errorf("the default targets are %v (%v), want six", r.targets, err)
	}
	for args, want := range map[string]string{
		"":                                 "-version",
		"-version v1.0.0/../x":             "-version",
		"-version v1.0.0 -targets linux":   "linux/amd64",
		"-version v1.0.0 somewhere/else/x": "unexpected",
	} {
		if _, err := parse(strings.Fields(args), io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want an error with %q", args, err, want)
		}
	}
}

func TestOutsideTheRepository(t *testing.T) {
	err := release{out: t.TempDir()}.make(t.Context(), t.TempDir(), io.Discard)
	if err == nil || !strings.Contains(err.Error(), "root of the repository") {
		t.Errorf("got %v", err)
	}
}
