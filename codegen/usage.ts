/** The generator's part of `stepup-kit --help`. */
export const GENERATOR_USAGE = `  stepup-kit generate [options]   write types, an Express skeleton and a client from an OpenAPI file
    --spec FILE                   YAML, JSON or a Markdown page; default: openapi.yaml
    --out DIR                     default: generated
    --only client|server          leave out the other side
    --lenient                     leave out each operation that has a problem, and generate the rest
    --bigint                      carry int64 as bigint
    --examples                    also write exampleHandlers, which answer as the mock does
    --all-handlers                print every handler still to write, not only the first few
    --check                       write nothing, and fail if DIR is out of date
    --watch                       generate again on each save

  stepup-kit mock [options]       answer any spec from its examples and schemas; any credential passes
    --spec FILE                   YAML, JSON or a Markdown page; default: openapi.yaml
    --lenient                     answer 501 for each operation that has a problem, and serve the rest
    --watch                       read the spec again on each save
    --port N                      default: 4010; 0 takes a free one
    --host ADDRESS                default: 127.0.0.1
    --quiet                       log no requests

  stepup-kit diff OLD NEW         list the changes between two specs or pages, and exit 1 if one is breaking
    --common                      compare only the routes that both have
    --lenient                     leave out each operation that has a problem
    --json                        print JSON`;
