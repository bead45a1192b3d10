@echo off
rem Runs `python -m weaklink` with these arguments, making .venv, with the bundled plugins, on first use.
setlocal
set "venv=%~dp0..\.venv"
set "python=%venv%\Scripts\python.exe"
if exist "%venv%\.ready-windows" goto run

echo Installing into .venv. This takes a few minutes, once.
set "make=import sys, venv; sys.version_info[1] in {11, 12, 13} and venv.create(sys.argv[1], with_pip=True)"
for %%p in ("python" "py -3.13" "py -3.12" "py -3.11") do if not exist "%python%" call %%~p -c "%make%" "%venv%" 2>nul
if not exist "%python%" echo weaklink needs Python 3.11, 3.12 or 3.13. Install one from python.org.
if not exist "%python%" exit /b 1
pushd "%~dp0.."
set "packages=--editable ."
for /d %%d in (plugins\*) do call set "packages=%%packages%% --editable %%d"
"%python%" -m pip install --quiet --constraint constraints.txt %packages%
if errorlevel 1 exit /b 1
popd
echo ready> "%venv%\.ready-windows"

:run
"%python%" -m weaklink %*
