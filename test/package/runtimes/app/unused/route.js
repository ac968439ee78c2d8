// Next builds no app without a route. The middleware answers every call before it gets here.
export const GET = () => new Response(null, { status: 404 });
