// generate-sdk checks a Pulumi schema, and writes SDKs from it with Pulumi's own generators. It does what
// `pulumi package gen-sdk` does, without the language hosts that only Pulumi's distribution has.
//
// tools/sandbox --tests builds it and puts it on PATH.
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"

	dotnet "github.com/pulumi/pulumi-dotnet/pulumi-language-dotnet/v3/codegen"
	golang "github.com/pulumi/pulumi/pkg/v3/codegen/go"
	"github.com/pulumi/pulumi/pkg/v3/codegen/nodejs"
	"github.com/pulumi/pulumi/pkg/v3/codegen/python"
	"github.com/pulumi/pulumi/pkg/v3/codegen/schema"
)

const usage = `usage: generate-sdk SCHEMA [FOLDER LANGUAGE…]

Checks the schema, and writes the SDK of each language (dotnet, go, nodejs, python) to FOLDER/LANGUAGE.`

// What the generated files name as their author.
const tool = "generate-sdk"

type files = map[string][]byte

var generators = map[string]func(*schema.Package) (files, error){
	"dotnet": generateDotnet,
	"go":     func(pkg *schema.Package) (files, error) { return golang.GeneratePackage(tool, pkg, nil) },
	"nodejs": func(pkg *schema.Package) (files, error) {
		return nodejs.GeneratePackage(tool, pkg, nil, nil, false, nil)
	},
	"python": func(pkg *schema.Package) (files, error) { return python.GeneratePackage(tool, pkg, nil, nil) },
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) == 0 || len(args) == 2 {
		return errors.New(usage)
	}
	if _, err := load(args[0]); err != nil || len(args) == 1 {
		return err
	}
	for _, language := range args[2:] {
		if err := generate(args[0], language, filepath.Join(args[1], language)); err != nil {
			return fmt.Errorf("%s: %w", language, err)
		}
	}
	return nil
}

// A warning fails the check too, and so does a misspelt key, which Pulumi would pass over.
func load(path string) (*schema.Package, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var spec schema.PackageSpec
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&spec); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	pkg, diagnostics, err := schema.BindSpec(spec, nil, schema.ValidationOptions{})
	for _, diagnostic := range diagnostics {
		err = errors.Join(err, fmt.Errorf("%s: %s %s", path, diagnostic.Summary, diagnostic.Detail))
	}
	return pkg, err
}

func generate(path, language, folder string) error {
	generator, ok := generators[language]
	if !ok {
		return errors.New("there is no generator for this language")
	}
	// A generator changes the package that it is given, so each gets its own.
	pkg, err := load(path)
	if err != nil {
		return err
	}
	generated, err := generator(pkg)
	if err != nil {
		return err
	}
	for name, content := range generated {
		file := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(file, content, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// The generator downloads the package's logo. It gets an empty one from loopback, so that no network is needed.
func generateDotnet(pkg *schema.Package) (files, error) {
	logo := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer logo.Close()
	pkg.LogoURL = logo.URL
	return dotnet.GeneratePackage(tool, pkg, nil, nil)
}
