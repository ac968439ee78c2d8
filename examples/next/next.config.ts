// No upgrade look-ups, no AGENTS.md, and no badge that a test would take for the page's status.
export default { agentRules: false, devIndicators: false, experimental: { agentUpgrade: false } };
