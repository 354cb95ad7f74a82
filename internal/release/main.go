// Release builds an archive of the commands and the manual for each platform,
// and a file of their checksums. Run it from the root of the repository:
//
//	go run ./internal/release -version v0.1.0 -out dist
//
// The same source and Go version give the same bytes.
package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"warpscale/internal/base/atomicfile"
)

const allTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

// A target is a platform, as Go names it.
type target struct{ os, arch string }

// A release is what the flags ask for.
type release struct {
	version, out string
	targets      []target
}

func main() {
	r, err := parse(os.Args[1:], os.Stderr)
	if errors.Is(err, flag.ErrHelp) {
		return
	}
	status := 2
	if err == nil {
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
		status, err = 1, r.make(ctx, ".", os.Stdout)
		stop()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(status)
	}
}

func parse(args []string, usage io.Writer) (release, error) {
	var r release
	flags := flag.NewFlagSet("release", flag.ContinueOnError)
	flags.SetOutput(usage)
	flags.StringVar(&r.version, "version", "", "the `version` that names the archives, such as v0.2.0 (required)")
	flags.StringVar(&r.out, "out", "dist", "the `directory` for the archives")
	targets := flags.String("targets", allTargets, "the platforms, as a `list` of os/arch")
	if err := flags.Parse(args); err != nil {
		return r, err
	}
	if flags.NArg() > 0 {
		return r, fmt.Errorf("unexpected argument %q: see -h", flags.Arg(0))
	}
	// The version goes into file names and linker flags.
	if !regexp.MustCompile(`^v\d+\.\d+\.\d+([-+][0-9A-Za-z.+-]+)?$`).MatchString(r.version) {
		return r, fmt.Errorf("-version %q: give one such as v0.1.0 or v0.2.0-rc.1", r.version)
	}
	for name := range strings.SplitSeq(*targets, ",") {
		if !slices.Contains(strings.Split(allTargets, ","), name) {
			return r, fmt.Errorf("-targets: %q is not one of %s", name, allTargets)
		}
		system, arch, _ := strings.Cut(name, "/")
		if t := (target{system, arch}); !slices.Contains(r.targets, t) {
			r.targets = append(r.targets, t)
		}
	}
	return r, nil
}

// make builds the module at root, and lists each file that it writes on log.
func (r release) make(ctx context.Context, root string, log io.Writer) error {
	manual, err := readManual(os.DirFS(root))
	if err != nil {
		return fmt.Errorf("%w: run this from the root of the repository", err)
	}
	if err := os.MkdirAll(r.out, 0o755); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, t := range r.targets {
		commands, err := r.build(ctx, root, t)
		if err != nil {
			return err
		}
		folder := fmt.Sprintf("warpscale-%s-%s-%s", r.version, t.os, t.arch)
		name, pack := folder+".tar.gz", writeTarGz
		if t.os == "windows" {
			name, pack = folder+".zip", writeZip
		}
		var archive bytes.Buffer
		if err := pack(&archive, folder, append(commands, manual...)); err != nil {
			return fmt.Errorf("packing %s: %w", name, err)
		}
		if err := r.save(name, archive.Bytes(), log); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive.Bytes()), name)
	}
	return r.save("SHA256SUMS", sums.Bytes(), log)
}

func (r release) save(name string, data []byte, log io.Writer) error {
	path := filepath.Join(r.out, name)
	if err := atomicfile.Write(path, data); err != nil {
		return err
	}
	fmt.Fprintln(log, path)
	return nil
}

// build compiles every command for one target.
func (r release) build(ctx context.Context, root string, t target) (commands []file, err error) {
	dir, err := os.MkdirTemp("", "warpscale-release-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	cmd := exec.CommandContext(ctx, "go", "build", "-trimpath", "-ldflags", "-s -w",
		"-o", dir+string(filepath.Separator), "./cmd/...")
	cmd.Dir = root
	// The oldest instruction sets, whatever the builder has chosen for itself.
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+t.os, "GOARCH="+t.arch, "GOAMD64=v1", "GOARM64=v8.0")
	if output, err := cmd.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building for %s/%s: %w\n%s", t.os, t.arch, err, output)
	}
	return readTree(os.DirFS(dir), ".", 0o755)
}

// readManual returns the README and docs, and the examples, figures and licence
// to which they may refer.
func readManual(root fs.FS) ([]file, error) {
	var manual []file
	for _, part := range []struct {
		path     string
		optional bool
	}{{"README.md", false}, {"docs", false}, {"LICENSE", true}, {"examples", true}, {"plots/paper", true}} {
		files, err := readTree(root, part.path, 0o644)
		if err != nil && (!part.optional || !errors.Is(err, fs.ErrNotExist)) {
			return nil, err
		}
		manual = append(manual, files...)
	}
	return manual, nil
}
