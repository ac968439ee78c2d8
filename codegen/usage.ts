/** The generator's part of `stepup-kit --help`. */
export const GENERATOR_USAGE = `  stepup-kit generate [options]   write types, an Express skeleton and a client from an OpenAPI file
    --spec FILE                   YAML, JSON or a Markdown page; default: openapi.yaml
    --out DIR                     default: generated
    --only client|server          leave out the other side
    --lenient                     leave out each operation that has a problem, and generate the rest
    --bigint                      carry int64 as bigint
    --check                       write nothing, and fail if DIR is out of date
    --watch                       generate again on each save

  stepup-kit diff OLD NEW         list the changes between two specs or pages, and exit 1 if one is breaking
    --common                      compare only the routes that both have
    --lenient                     leave out each operation that has a problem
    --json                        print JSON`;
